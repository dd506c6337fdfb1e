// Gives one holder an account of their own on a running broker.
//
// Permissions do not cover reply subjects. In a shared account, a driver could ask for their own
// route and have the answer sent to another driver's subject. Alone in one, they reach only
// themselves.

import * as jwt from "@nats-io/jwt";
import { connect, credsAuthenticator, type NatsConnection } from "@nats-io/transport-node";
import { accountId } from "./account-id.ts";
import type { Grant } from "./roles.ts";
import { credentials, type Issuer, UNLIMITED, UPDATE_SUBJECT } from "./setup.ts";

const TIMEOUT_MS = 10_000;
/** An app needs two: its subject and its inbox. */
const PHONE_SUBSCRIPTIONS = 32;

export function connectIssuer(issuer: Issuer, url: string, ca?: string): Promise<NatsConnection> {
  const authenticator = credsAuthenticator(new TextEncoder().encode(issuer.creds));
  // TLS options, even empty ones, make the client refuse a broker without it.
  const tls = ca === undefined ? {} : { caFile: ca };
  return connect({ servers: url, authenticator, tls, timeout: TIMEOUT_MS });
}

/** Gives a credentials file's text. The holder's earlier credentials stop working. */
export async function issue(
  broker: NatsConnection,
  issuer: Issuer,
  grant: Grant,
  seconds: number,
): Promise<string> {
  const signer = jwt.createAccount();
  const account = issuer.serviceAccount;
  const taken = (type: "service" | "stream", subjects: string[]) =>
    subjects.map((subject) => ({ name: subject, subject, type, account }));
  const id = await send(broker, issuer, grant, {
    signing_keys: [signer.getPublicKey()],
    imports: [...taken("service", grant.sends), ...taken("stream", grant.hears)],
    limits: { ...UNLIMITED, exports: 0, conn: grant.maxConnections },
  });
  const rights: Partial<jwt.User> = {
    // The imports are the fence. These turn a slip into an error that names the subject.
    pub: { allow: grant.sends },
    sub: { allow: [...grant.hears, "_INBOX.>"] },
    payload: grant.maxPayload,
    subs: grant.isBackEnd ? -1 : PHONE_SUBSCRIPTIONS,
    allowed_connection_types: grant.isBackEnd ? ["STANDARD", "WEBSOCKET"] : ["WEBSOCKET"],
  };
  const exp = Math.floor(Date.now() / 1000) + seconds;
  return credentials(grant.holder, id, rights, { signer, exp });
}

/** The broker closes the holder's connections, and takes no new ones. */
export async function revoke(broker: NatsConnection, issuer: Issuer, grant: Grant): Promise<void> {
  // As with new credentials, but nobody keeps the key.
  const signing_keys = [jwt.createAccount().getPublicKey()];
  await send(broker, issuer, grant, { signing_keys, limits: UNLIMITED });
}

async function send(
  broker: NatsConnection,
  issuer: Issuer,
  { holder }: Grant,
  account: Partial<jwt.Account>,
): Promise<string> {
  const id = accountId(issuer.serviceAccount, holder);
  const token = await jwt.encodeAccount(holder, id, account, { signer: issuer.seed });
  const answer = await broker.request(UPDATE_SUBJECT, token, { timeout: TIMEOUT_MS });
  const { error } = answer.json<{ error?: { description: string } }>();
  if (error) throw new Error(`the broker refused the account: ${error.description}`);
  return id;
}
