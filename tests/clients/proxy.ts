// A phone's link to the broker, which a test can cut.

import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

export class Link {
  #isUp = true;
  #sockets = new Set<Socket>();
  #server = createServer((phone) => {
    if (!this.#isUp) return void phone.destroy();
    const broker = connect(this.brokerPort, "127.0.0.1");
    this.#join(phone, broker);
    this.#join(broker, phone);
  });

  constructor(private brokerPort: number) {}

  /** Gives its port. */
  async open(): Promise<number> {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    return (this.#server.address() as AddressInfo).port;
  }

  cut(): void {
    this.#isUp = false;
    for (const socket of this.#sockets) socket.destroy();
  }

  restore(): void {
    this.#isUp = true;
  }

  close(): void {
    this.cut();
    this.#server.close();
  }

  #join(from: Socket, to: Socket): void {
    this.#sockets.add(from);
    from.on("error", () => to.destroy()).pipe(to);
    from.on("close", () => {
      this.#sockets.delete(from);
      to.destroy();
    });
  }
}
