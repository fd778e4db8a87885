// UDP for a runtime without FFI. It is slower, and cannot see what the kernel drops.
import dgram from "node:dgram";
import { once } from "node:events";
import { Bell, nextTurn } from "../engine/waiting.ts";
import { IoError } from "../errors.ts";
import type { Sender, UdpSockets } from "../udp/socket.ts";
import type { UdpAddress } from "../udp/spec.ts";

/** What a queued datagram is taken to cost besides its bytes. */
const OVERHEAD = 512;

function createSocket({ bytes }: UdpAddress, reuseAddr = false): dgram.Socket {
  return dgram.createSocket({ type: bytes.length === 4 ? "udp4" : "udp6", reuseAddr });
}

export const sockets: UdpSockets = {
  async listen(address, { receiveBuffer, sharePort }, counters) {
    const socket = createSocket(address, sharePort);
    try {
      await once(socket.bind(address.port, address.host), "listening");
    } catch (error) {
      socket.close();
      throw new IoError(`listen on ${address.name}`, error);
    }
    socket.setRecvBufferSize(receiveBuffer);
    const arrival = new Bell();
    let [arriving, reading]: [Uint8Array, string][][] = [[], []];
    let queued = 0;
    socket.on("message", (datagram, from) => {
      if (queued > receiveBuffer) return counters.kernelDrops++;
      queued += datagram.length + OVERHEAD;
      arriving.push([datagram, `${from.address}/${from.port}`]);
      arrival.ring();
    });
    return {
      capacity: socket.getRecvBufferSize(),
      receive(decoder) {
        if (reading.length === 0) [arriving, reading] = [reading, arriving.reverse()];
        if (reading.length === 0) return false;
        const [datagram, sender] = reading.pop()!;
        queued -= datagram.length + OVERHEAD;
        decoder.add(datagram, 0, datagram.length, sender);
        return true;
      },
      wait: (stop, timeoutMs) => arrival.wait(stop, timeoutMs),
      close: () => void socket.close(),
    };
  },

  openSender(address) {
    const socket = createSocket(address);
    let isConnected = false;
    const sender: Sender = {
      async send(datagram) {
        // Only a connected socket hears of a refusal, and only on a turn of the event loop.
        await nextTurn();
        return new Promise((resolve) => {
          const send = (error?: Error) => {
            isConnected = error === undefined;
            if (isConnected) socket.send(datagram, (error) => resolve(error ?? undefined));
            else resolve(error);
          };
          if (isConnected) send();
          else socket.connect(address.port, address.host, send);
        });
      },
      checkBounce: () => nextTurn().then(nextTurn),
      close: () => socket.close(),
    };
    socket.on("listening", () => socket.setBroadcast(true));
    socket.on("error", (error) => sender.onBounce?.(error));
    return sender;
  },
};
