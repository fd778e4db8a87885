import { QUOTE } from "../../lib/bytes/ascii.ts";
import { writeBase64 } from "../../lib/bytes/base64.ts";
import { writeMessageJson } from "../../lib/dns/message-json.ts";
import { DNS_TYPES } from "../../lib/message/dns-types.ts";
import type { FieldSpec, Format } from "../../lib/message/module.ts";

const writeDecoded: Format["text"] = (out, { bytes, start, end }) => {
  writeMessageJson(out, bytes, start, end);
};

/** The field that follows the DNS message in `source`, and shows it as a JSON object. */
export function decodedMessage(source: string): FieldSpec {
  return {
    after: source,
    type: "dnsmessage",
    noPrint: true,
    format: { text: writeDecoded, json: writeDecoded },
    compute: (record) => record.get(source),
  };
}

/** A DNS message found inside a packet. An empty one is `""` in JSON; a stored one is `null`. */
export const CARRIED_MESSAGE: FieldSpec = {
  type: "dnsmessage",
  format: {
    ...DNS_TYPES.dnsmessage,
    json(out, { bytes, start, end }) {
      out.byte(QUOTE);
      writeBase64(out, bytes, start, end);
      out.byte(QUOTE);
    },
  },
};
