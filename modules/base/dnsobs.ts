import { DataError } from "../../lib/errors.ts";
import type { Format, MessageModule } from "../../lib/message/module.ts";
import { quote } from "../../lib/suggest.ts";
import { DnsObs } from "../schemas.generated.ts";
import { decodedMessage } from "./dns-fields.ts";

const hexadecimal: Format = {
  text: (out, { number }) => out.text(number.toString(16)),
  parse(_out, value) {
    const text = value.text();
    if (/^(0x)?0*[\da-f]{1,8}$/i.test(text)) return parseInt(text, 16);
    throw new DataError(`${quote(text)} is not a number of up to eight hex digits`);
  },
};

export const dnsobs: MessageModule = {
  schema: DnsObs,
  fields: { response_json: decodedMessage("response"), sensor_id: { format: hexadecimal } },
};
