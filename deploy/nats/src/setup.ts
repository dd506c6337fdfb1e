// Makes a broker's folder: its configuration, the service's credentials and the issuer's keys.

import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import * as jwt from "@nats-io/jwt";
import { serviceExports, servicePermissions } from "./roles.ts";
import { checkPrefix, Refusal } from "./subjects.ts";

export const UPDATE_SUBJECT = "$SYS.REQ.CLAIMS.UPDATE";
const FORMAT = 1;

/** All that it takes to issue credentials. */
export interface Issuer {
  format: number;
  prefix: string;
  serviceAccount: string;
  /** The operator's signing key. */
  seed: string;
  /** A credentials file that may only send accounts to the broker. */
  creds: string;
}

/** A limit that an account leaves out is zero. */
export const UNLIMITED = {
  subs: -1,
  data: -1,
  payload: -1,
  imports: -1,
  exports: -1,
  wildcards: true,
  conn: -1,
  leaf: 0,
};

const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes);

export async function credentials(
  name: string,
  account: jwt.Key,
  rights: Partial<jwt.User>,
  options: Partial<jwt.UserEncodingOptions> = {},
): Promise<string> {
  const user = jwt.createUser();
  return text(jwt.fmtCreds(await jwt.encodeUser(name, user, account, rights, options), user));
}

export async function init(folder: string, prefix: string): Promise<void> {
  checkPrefix(prefix);
  await mkdir(folder, { recursive: true, mode: 0o700 });
  if ((await readdir(folder)).length > 0) {
    throw new Refusal(`${folder} is not empty; new keys would lock everyone out, so name another`);
  }
  const [operator, signer] = [jwt.createOperator(), jwt.createOperator()];
  const [system, service] = [jwt.createAccount(), jwt.createAccount()];
  const updates = { pub: { allow: [UPDATE_SUBJECT] }, sub: { allow: ["_INBOX.>"] } };
  const backEnd: Partial<jwt.User> = { allowed_connection_types: ["STANDARD"] };
  const issuer: Issuer = {
    format: FORMAT,
    prefix,
    serviceAccount: service.getPublicKey(),
    seed: text(signer.getSeed()),
    creds: await credentials("issuer", system, { ...updates, ...backEnd }),
  };
  const rights = { ...servicePermissions(prefix), ...backEnd };
  const roots = Object.entries({ operator, system, service });
  const files = {
    "server.conf": await readFile(new URL("../server.conf", import.meta.url), "utf8"),
    "accounts.conf": await accounts(prefix, { operator, signer, system, service }),
    "service.creds": await credentials("service", service, rights),
    "issuer.json": `${JSON.stringify(issuer, null, 2)}\n`,
    "root-keys.txt": roots.map(([name, key]) => `${name} ${text(key.getSeed())}\n`).join(""),
  };
  for (const [name, content] of Object.entries(files)) {
    const mode = name.endsWith(".conf") ? 0o644 : 0o600;
    await writeFile(join(folder, name), content, { mode, flag: "wx" });
  }
}

type Keys = Record<"operator" | "signer" | "system" | "service", jwt.KeyPair>;

async function accounts(prefix: string, keys: Keys): Promise<string> {
  const { operator, signer, system, service } = keys;
  const trust = { signing_keys: [signer.getPublicKey()], system_account: system.getPublicKey() };
  const storage = { disk_storage: -1, mem_storage: -1, streams: -1, consumer: -1 };
  const offer = { limits: { ...UNLIMITED, ...storage }, exports: serviceExports(prefix) };
  const signed = { signer: operator };
  return `operator: "${await jwt.encodeOperator("freshroute", operator, trust)}"
system_account: "${system.getPublicKey()}"
resolver_preload {
  ${system.getPublicKey()}: "${await jwt.encodeAccount("system", system, { limits: UNLIMITED }, signed)}"
  ${service.getPublicKey()}: "${await jwt.encodeAccount("service", service, offer, signed)}"
}
`;
}

export async function readIssuer(folder: string): Promise<Issuer> {
  const path = join(folder, "issuer.json");
  const content = await readFile(path, "utf8");
  let issuer: Partial<Issuer> | null = null;
  try {
    issuer = JSON.parse(content.trim());
  } catch {
    // The parser's own message would quote the keys.
  }
  const { format, prefix, serviceAccount, seed, creds } = issuer ?? {};
  if (format === FORMAT && prefix && serviceAccount && seed && creds) {
    return { format, prefix, serviceAccount, seed, creds };
  }
  throw new Refusal(`${path} is no issuer of format ${FORMAT}; give the folder that init made`);
}
