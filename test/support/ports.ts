import { once } from "node:events";
import net from "node:net";

/** For programs that cannot be told to take any free port. */
export async function freePort() {
  const server = net.createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}
