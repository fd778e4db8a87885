import type { MessageModule } from "../lib/message/module.ts";
import { dnsobs } from "./base/dnsobs.ts";
import { dnsqr } from "./base/dnsqr.ts";
import { dnstap } from "./base/dnstap.ts";
import { encode } from "./base/encode.ts";
import { ncap } from "./base/ncap.ts";
import * as schemas from "./schemas.generated.ts";
import { dnsdedupe, dnsnx, newdomain } from "./sie/passive-dns.ts";

/** The message types that every registry starts with, in the order of their ids. */
export const BUILT_IN_TYPES: readonly MessageModule[] = [
  ncap,
  { schema: schemas.Email },
  { schema: schemas.Linkpair },
  { schema: schemas.Http },
  { schema: schemas.IPConn },
  { schema: schemas.LogLine },
  { schema: schemas.Dns },
  { schema: schemas.Pkt, packets: async () => (await import("./base/capture/pkt.ts")).codec },
  dnsqr,
  { schema: schemas.Xml },
  encode,
  { schema: schemas.Packet, packets: async () => (await import("./base/capture/packet.ts")).codec },
  dnstap,
  dnsobs,
  dnsdedupe,
  { schema: schemas.Reputation },
  { schema: schemas.QR },
  { schema: schemas.Delay },
  newdomain,
  dnsnx,
];
