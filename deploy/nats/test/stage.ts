// The shipped configuration on a real broker, with the real service, all on loopback.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import * as nats from "@nats-io/transport-node";
import WebSocket from "ws";
import { connectIssuer, issue } from "../src/issue.ts";
import { grantFor } from "../src/roles.ts";
import { readIssuer } from "../src/setup.ts";
import { BINARY, env, Processes, ROOT, until } from "./processes.ts";

const run = promisify(execFile);
const { NATS_SERVER_BIN = "nats-server" } = env;

export class Stage {
  url = "";
  websocket = "";
  private processes = new Processes();
  private connections: nats.NatsConnection[] = [];
  private constructor(readonly folder: string) {}

  static async create(): Promise<Stage> {
    return new Stage(await mkdtemp(join(tmpdir(), "freshroute-")));
  }

  get ca(): string {
    return join(this.folder, "tls/ca.pem");
  }

  /** Gives a way to read the service's log. */
  async open(): Promise<() => string> {
    await this.tool("init", this.folder);
    await this.makeCertificates();
    const conf = join(this.folder, "server.conf");
    const local = (await readFile(conf, "utf8")).replaceAll(/0\.0\.0\.0:\d+/g, "127.0.0.1:-1");
    assert.equal(local.match(/listen: "127\.0\.0\.1:-1"/g)?.length, 2);
    await writeFile(conf, local);
    const { logged } = this.processes.start(NATS_SERVER_BIN, ["-c", "server.conf"], this.folder);
    this.url = `tls://localhost:${await logged(/client connections on 127.0.0.1:(\d+)\n/)}`;
    this.websocket = await logged(/(wss:\/\/127.0.0.1:\d+)\n/);
    const flags = "--http 127.0.0.1:0 --clock event --output json --iterations 200 --log trace";
    const args = ["serve", ...flags.split(" "), ...this.as("service")];
    const service = this.processes.start(BINARY, args, this.folder);
    await service.logged(/INFO (ready)/);
    return service.log;
  }

  async close(): Promise<void> {
    // Not awaited: the client waits for ever on a WebSocket that the broker has closed.
    for (const connection of this.connections) void connection.close();
    await this.processes.stop("SIGKILL");
    await rm(this.folder, { recursive: true });
  }

  /** The command line of deploy/nats. */
  async tool(...args: string[]): Promise<string> {
    const cwd = `${ROOT}deploy/nats`;
    return (await run("npm", ["run", "-s", "broker", "--", ...args], { cwd })).stdout;
  }

  /** A freshroute command, with the credentials in `<name>.creds`. */
  async command(name: string, ...args: string[]): Promise<string> {
    return (await run(BINARY, [...args, ...this.as(name)], { env })).stdout;
  }

  async issue(...holder: string[]): Promise<string> {
    const issuer = await readIssuer(this.folder);
    const broker = await connectIssuer(issuer, this.url, this.ca);
    return issue(broker, issuer, grantFor(issuer.prefix, holder), 3600).finally(
      broker.close.bind(broker),
    );
  }

  async overWebSocket(creds: string): Promise<nats.NatsConnection> {
    const ca = await readFile(this.ca);
    const wsFactory = async (url: string) => ({
      socket: new WebSocket(url, { ca }),
      encrypted: true,
    });
    const options = { ...signIn(creds), servers: this.websocket, wsFactory };
    return this.keep(await nats.wsconnect(options as nats.ConnectionOptions));
  }

  /** What the broker says to a sign-in. The client library can hang on a refusal over WebSocket. */
  async verdict(creds: string): Promise<string> {
    const socket = new WebSocket(this.websocket, { ca: await readFile(this.ca) });
    let heard = "";
    socket.on("message", (frame) => {
      heard += frame;
    });
    const line = (pattern: RegExp) => until(`${pattern}`, () => heard.match(pattern)?.[1]);
    const { nonce } = JSON.parse(await line(/^INFO (.*)\r\n/));
    const proof = nats.credsAuthenticator(new TextEncoder().encode(creds))(nonce);
    socket.send(`CONNECT ${JSON.stringify({ ...proof, verbose: true })}\r\n`);
    return line(/^((?:\+OK|-ERR).*)\r\n/m).finally(() => socket.terminate());
  }

  async overTcp(creds: string): Promise<nats.NatsConnection> {
    const tls = { caFile: this.ca };
    return this.keep(await nats.connect({ ...signIn(creds), servers: this.url, tls }));
  }

  private keep(connection: nats.NatsConnection): nats.NatsConnection {
    this.connections.push(connection);
    return connection;
  }

  private as(name: string): string[] {
    const creds = join(this.folder, `${name}.creds`);
    return ["--nats-url", this.url, "--nats-ca", this.ca, "--nats-creds", creds];
  }

  private async makeCertificates(): Promise<void> {
    const cwd = join(this.folder, "tls");
    await mkdir(cwd);
    const leaf =
      " -CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE" +
      " -addext subjectAltName=IP:127.0.0.1,DNS:localhost";
    for (const [name, more] of Object.entries({ ca: "", server: leaf })) {
      const key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
      const args = `req -x509 ${key} -subj /CN=${name} -keyout ${name}.key -out ${name}.pem${more}`;
      await run("openssl", args.split(" "), { cwd });
    }
  }
}

function signIn(creds: string): nats.ConnectionOptions {
  const authenticator = nats.credsAuthenticator(new TextEncoder().encode(creds));
  return { authenticator, reconnect: false };
}
