import { lookup } from "node:dns/promises";
import { once } from "node:events";
import fs from "node:fs";
import net, { type Socket } from "node:net";
import tls, { type SecureContext } from "node:tls";
import { IoError, UsageError } from "../errors.ts";
import { removeStaleSocket } from "../files/stale-socket.ts";
import { type Address, formatAddress } from "./address.ts";

/** A function that opens a socket to a server, with TLS if the server takes a key. */
export function connector(address: Address, caFile?: string): () => Socket {
  if (address.transport === "unix") return () => net.connect(address.path);
  const { host, port } = address;
  if (address.transport === "tcp") return () => net.connect(port, host).setNoDelay();
  const ca = caFile === undefined ? undefined : readPem(caFile, "CERTIFICATE");
  const servername = net.isIP(host) ? undefined : host;
  return () => tls.connect({ host, port, servername, ca, rejectUnauthorized: true }).setNoDelay();
}

/** What a server shows its clients, from a certificate chain and its private key. */
export function loadCertificate(certificateFile: string, keyFile: string): SecureContext {
  const [cert, key] = [readPem(certificateFile, "CERTIFICATE"), readPem(keyFile, "PRIVATE KEY")];
  try {
    return tls.createSecureContext({ cert, key, minVersion: "TLSv1.2" });
  } catch (error) {
    throw new IoError(`use ${certificateFile} with ${keyFile}`, error);
  }
}

/** The server's side of TLS on a socket that has just been accepted. */
export function secure(socket: Socket, secureContext: SecureContext): Socket {
  return new tls.TLSSocket(socket, { isServer: true, secureContext });
}

function readPem(path: string, label: string): string {
  let text;
  try {
    text = fs.readFileSync(path, "utf8");
  } catch (error) {
    throw new IoError(`read ${path}`, error);
  }
  if (text.includes(`${label}-----`)) return text;
  throw new UsageError(`${path} holds no ${label.toLowerCase()} in PEM form`);
}

/** The address with its host looked up. Plain TCP off loopback is refused, unless `insecure`. */
export async function checkListener(address: Address, insecure = false): Promise<Address> {
  if (address.transport === "unix") return address;
  const { address: host } = await lookup(address.host).catch((error) => {
    throw new IoError(`listen on ${formatAddress(address)}`, error);
  });
  const isLoopback = /^(::ffff:)?127\.|^[0:]+:0*1$/i.test(host);
  if (address.transport === "apikey" || isLoopback || insecure) return { ...address, host };
  throw new UsageError(
    `anyone who can reach ${formatAddress(address)} could read every channel, as a user name is ` +
      "no authentication; listen on apikey: or on loopback, or give --insecure",
  );
}

export async function listen(
  address: Address,
  accept: (socket: Socket) => void,
): Promise<net.Server> {
  const server = net.createServer({ noDelay: true }, accept);
  try {
    if (address.transport === "unix") await removeStaleSocket(address.path);
    await once(server.listen(address), "listening");
    return server;
  } catch (error) {
    throw new IoError(`listen on ${formatAddress(address)}`, error);
  }
}
