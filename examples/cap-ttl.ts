// A filter that lowers long TTLs: nmsg cat examples/hello.pres -F examples/cap-ttl.ts,600
import type { FilterModule } from "nmsg";

export default {
  setUp(param) {
    const longest = Number(param);
    if (!Number.isInteger(longest)) throw new Error("give the longest TTL, in seconds");
    return longest;
  },

  filter(message, longest) {
    if (message.type !== "SIE:dnsdedupe") return "drop";
    if (Number(message.get("rrttl")) > longest) message.set("rrttl", longest);
    return "declined";
  },
} satisfies FilterModule<number>;
