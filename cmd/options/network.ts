import type { OptionGroup } from "./option.ts";
import { size } from "./values.ts";

// deno-fmt-ignore
export const NETWORK: OptionGroup = {
  title: "UDP and ZeroMQ",
  options: [
    { long: "rcvbuf", value: "SIZE", key: "receiveBuffer", parse: size, help: "receive buffer of each UDP input (32M)" },
    { long: "share-port", key: "sharePort", help: "listen on a UDP port beside other programs, as for broadcasts to 0.0.0.0" },
    { long: "curve-key", value: "FILE", key: "curveKey", help: "encrypt ZeroMQ with CURVE: this side's secret key, NAME.key from nmsg keygen" },
    { long: "curve-server", value: "FILE", key: "curveServer", help: "to connect with CURVE: the accepting side's public key, NAME.pub" },
    { long: "curve-allow", value: "FILE", key: "curveAllow", repeat: true, help: "to accept with CURVE: the allowed clients' public keys, one to a line" },
    { long: "curve-allow-any", key: "curveAllowAny", help: "to accept with CURVE: allow every client that knows this side's public key" },
  ],
};
