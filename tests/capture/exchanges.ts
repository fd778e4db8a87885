// A program for a test's network namespace: COUNT queries on loopback, each answered with SIZE
// bytes unless the third argument is "silent".
import dgram from "node:dgram";
import { once } from "node:events";
import { dns } from "./packets.ts";

const [count, size, mode] = process.argv.slice(2);
const [server, client] = [dgram.createSocket("udp4"), dgram.createSocket("udp4")];
await once(server.bind(53, "127.0.0.1"), "listening");
server.on("message", (query, { port }) => {
  const response = dns({ id: query.readUInt16BE(0), flags: 0x8000, size: Number(size) });
  if (mode !== "silent") server.send(response, port, "127.0.0.1");
});
for (let id = 0; id < Number(count); id++) {
  const answered = mode === "silent" ? undefined : once(client, "message");
  await new Promise((resolve) => client.send(dns({ id }), 53, "127.0.0.1", resolve));
  await answered;
}
server.close();
client.close();
