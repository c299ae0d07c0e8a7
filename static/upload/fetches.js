// Keeps the rows of unfinished fetches up to date, by reading the page again.

const EVERY_MS = 1000;

async function refresh() {
  const answer = await fetch(location.href, { headers: { Accept: "text/html" } });
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  for (const row of document.querySelectorAll("[data-open]")) {
    const fresh = page.getElementById(row.id);
    const progress = fresh?.querySelector("[data-progress]");
    if (!fresh) {
      // The session has ended, or the row has moved to the next page.
      if (answer.ok) row.removeAttribute("data-open");
    } else if (fresh.dataset.state !== row.getAttribute("data-state")) {
      row.replaceWith(fresh);
    } else if (progress) {
      // Not the whole row, which would take the keyboard's focus off its button.
      row.querySelector("[data-progress]")?.replaceChildren(...progress.childNodes);
    }
  }
}

while (document.querySelector("[data-open]")) {
  await new Promise((resolve) => setTimeout(resolve, EVERY_MS));
  if (!document.hidden) await refresh().catch((error) => console.warn("The list will be read again.", error));
}
