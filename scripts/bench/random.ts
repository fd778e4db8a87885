/** A seeded source of the things that passive DNS data is made of. */
export class Random {
  #state: number;
  readonly #zones: string[];

  constructor(seed: number) {
    this.#state = seed;
    const endings = ["com", "com", "com", "net", "org", "io", "fr", "com.br"];
    this.#zones = this.list(40_000, () => `${this.word(4, 13)}.${this.pick(endings)}`);
  }

  /** From 0 up to 1, by xorshift. */
  fraction(): number {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return (this.#state >>> 0) / 2 ** 32;
  }

  /** From `min` to `max`, both included. */
  integer(min: number, max: number): number {
    return min + Math.floor(this.fraction() * (max - min + 1));
  }

  pick<T>(choices: ArrayLike<T>): T {
    return choices[this.integer(0, choices.length - 1)];
  }

  list<T>(length: number, make: (i: number) => T): T[] {
    return Array.from({ length }, (_, i) => make(i));
  }

  word(min: number, max: number): string {
    return this.list(this.integer(min, max), () => this.pick("aabcdeeefghiilmnooprssttuy12")).join(
      "",
    );
  }

  /** A few zones are far more popular than the rest. */
  zone(): string {
    return this.#zones[Math.floor(this.fraction() ** 3 * this.#zones.length)];
  }

  host(zone: string = this.zone()): string {
    return this.pick(["", "www.", `${this.word(3, 9)}.`, `${this.word(8, 18)}.edge.`]) + zone;
  }

  ipv4(): string {
    return [this.pick([192, 198, 203]), ...this.list(3, () => this.integer(0, 255))].join(".");
  }

  ipv6(): string {
    const group = () => this.integer(1, 0xffff).toString(16);
    return `2001:db8:${group()}::${group()}`;
  }

  ttl(): number {
    return this.pick([30, 60, 300, 300, 3600, 86_400]);
  }

  /** The text of a record set's rdata. */
  rdata(rrtype: string, zone: string): string[] {
    const make: Record<string, (i: number) => string> = {
      A: () => this.ipv4(),
      AAAA: () => this.ipv6(),
      CNAME: () => `${this.word(6, 15)}.${this.zone()}.`,
      NS: (i) => `ns${i + 1}.${this.zone()}.`,
      MX: (i) => `${10 * i + 10} mail${i}.${zone}.`,
      TXT: () => `"v=spf1 include:${this.zone()} -all"`,
      SOA: () => `ns1.${zone}. admin.${zone}. ${this.integer(1, 2e9)} 3600 600 604800 300`,
    };
    return this.list(["CNAME", "SOA"].includes(rrtype) ? 1 : this.integer(1, 3), make[rrtype]);
  }
}
