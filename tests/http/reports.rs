//! The audit log and the admin's home page.

use crate::support::{Site, eventually};

#[test]
fn the_log_is_filtered_and_its_export_stays_text_in_a_spreadsheet() {
    let site = Site::start();
    let (kim, admin) = (site.customer("kim"), site.admin().html());
    site.browser("kim");
    for name in ["=cmd|' C calc'!A0", "+1.txt", "-1.txt", "@SUM(A1)", "a,\"b\";=1.txt"] {
        let file = site.add_file(name, "x", "--public");
        kim.get(&file.url).expect(200);
    }
    kim.get("/admin").expect(403);
    let kinds = |query: &str| admin.get(&format!("/admin/log?{query}")).expect(200).select("tbody .badge");

    assert_eq!(kinds("user=kim").join(" "), "refusal download download download download download sign-in user user");
    assert_eq!(kinds("kind=upload").len(), 5);
    assert_eq!(kinds("until=2020-01-01").len(), 0);

    let export = admin.get("/admin/log.csv?kind=download").expect(200);
    assert_eq!((export.header("transfer-encoding"), &export.body[..3]), ("chunked", &b"\xef\xbb\xbf"[..]));
    let subjects: Vec<_> =
        csv::Reader::from_reader(&export.body[..]).records().map(|row| row.unwrap()[4].to_owned()).collect();
    assert_eq!(subjects, ["a,\"b\";=1.txt", "'@SUM(A1)", "'-1.txt", "'+1.txt", "'=cmd|' C calc'!A0"]);
}

#[test]
fn the_overview_shows_downloads_storage_ends_and_who_is_behind() {
    let mut site = Site::start();
    let (kim, admin) = (site.customer("kim"), site.admin().html());
    let soon = (jiff::Timestamp::now() + jiff::SignedDuration::from_hours(72)).strftime("%F").to_string();
    for command in [
        "product add atlas",
        "user add sam",
        "user add old",
        "grant --user kim --product atlas",
        "grant --user old --product atlas --updates-until 2020-01-01",
    ] {
        site.sh(command);
    }
    site.sh(&format!("grant --user sam --product atlas --until {soon}"));
    let (old, new) = (
        site.add_file("old.zip", [0; 1024], "--product atlas --release 1.0"),
        site.add_file("new.zip", [0; 2048], "--product atlas --release 2.0"),
    );
    for (who, file) in [(&kim, &new), (&kim, &new), (&site.script("sam"), &old)] {
        who.get(&file.url).expect(200);
    }
    eventually("the downloads are logged", || site.events("download").len() == 3);

    let page = admin.get("/admin").says(&format!("sam atlas until {soon}"));
    assert_eq!(page.select(".figures dd"), ["3", "5 KiB", "2", "3 KiB"]);
    assert_eq!(page.select(".top-files tbody td"), ["new.zip", "atlas 2.0", "2", "old.zip", "atlas 1.0", "1"]);
    assert_eq!(page.select(".behind dd"), ["sam"]);
    let chart = admin.get(&page.attributes("img.chart", "src")[0]);
    assert_eq!(chart.header("content-type"), "image/svg+xml");
    let table: Vec<_> =
        page.select(".days tbody td").chunks(3).rev().map(|row| format!("{}: {}", row[0], row[1])).collect();
    assert_eq!((table.len(), &table), (30, &chart.select("rect title")));

    site.set("audit.retention", "1s");
    eventually("old entries are pruned", || !site.sh("sweep").is_empty() && site.sh("log").is_empty());
    assert_eq!(admin.get("/admin").select(".figures dd")[0], "3");
}
