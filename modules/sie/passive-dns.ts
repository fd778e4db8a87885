import { LESS_THAN, SEMICOLON } from "../../lib/bytes/ascii.ts";
import { writeMessageText } from "../../lib/dns/message-text.ts";
import { DataError } from "../../lib/errors.ts";
import { DNS_TYPES, PARSE_ERROR, SIE_RR_CLASS } from "../../lib/message/dns-types.ts";
import type { Format, MessageModule } from "../../lib/message/module.ts";
import { DnsDedupe, DnsNX, NewDomain } from "../schemas.generated.ts";

/** Even in JSON, nmsgtool gives this DNS message as `dig` would, and never as its bytes. */
const response: Format = {
  pres: DNS_TYPES.dnsmessage.pres,
  text(out, { bytes, start, end }) {
    if (!writeMessageText(out, bytes, start, end)) out.text(PARSE_ERROR);
  },
  parse(out, text, record) {
    const first = text.length > 0 ? text.bytes[text.start] : undefined;
    if (first === SEMICOLON || first === LESS_THAN) {
      throw new DataError(
        "the text of a DNS message does not hold its bytes; give them as base64:, or leave it out",
      );
    }
    return DNS_TYPES.dnsmessage.parse!(out, text, record);
  },
};

const fields = { rrclass: { format: SIE_RR_CLASS }, response: { format: response } };

export const dnsdedupe: MessageModule = { schema: DnsDedupe, fields };
export const newdomain: MessageModule = { schema: NewDomain, fields };
export const dnsnx: MessageModule = { schema: DnsNX, fields: { qclass: fields.rrclass } };
