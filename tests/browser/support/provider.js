// A real OpenID Connect provider, with a sign-in page that asks for nothing but an account's id.

import { generateKeyPairSync, randomUUID } from "node:crypto";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";
import { serve } from "./loopback.js";

export const CLIENT = { "sso.client_id": "portal", "sso.client_secret": "a secret: with+odd&signs" };

const SIGN_IN_PAGE = `<!doctype html><form method="post"><input name="account"><button>Go on</button></form>`;

/** `accounts` maps a subject to its claims. `configure` starts it afresh, with new signing keys. */
export async function startProvider() {
  const accounts = new Map();
  let provider;
  const server = await serve((request, response) =>
    request.url.startsWith("/interaction/") ? interact(request, response) : provider.callback()(request, response),
  );

  async function interact(request, response) {
    if (request.method === "GET") return response.setHeader("content-type", "text/html").end(SIGN_IN_PAGE);
    const accountId = new URLSearchParams(await text(request)).get("account");
    if (!accounts.has(accountId)) {
      return provider.interactionFinished(request, response, { error: "access_denied", error_description: "Unknown." });
    }
    const { params } = await provider.interactionDetails(request, response);
    const grant = new provider.Grant({ accountId, clientId: params.client_id });
    grant.addOIDCScope(params.scope);
    await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
  }

  function configure(siteUrl, { claimsInIdToken = false } = {}) {
    const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
    const [client_id, client_secret] = Object.values(CLIENT);
    provider = new Provider(server.origin, {
      clients: [{ client_id, client_secret, redirect_uris: [`${siteUrl}/login/sso/callback`] }],
      jwks: { keys: [{ ...key, kid: randomUUID() }] },
      cookies: { keys: [randomUUID()] },
      pkce: { required: () => true },
      features: { devInteractions: { enabled: false } },
      conformIdTokenClaims: !claimsInIdToken,
      claims: { email: ["email", "email_verified"], profile: ["name", "preferred_username", "teams"] },
      ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...accounts.get(sub) }) }),
    });
  }

  return { ...server, accounts, configure };
}
