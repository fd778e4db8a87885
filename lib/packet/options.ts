/** The options of turning packets into payloads. Those after `bpf` are for `base:dnsqr` alone. */
export interface CaptureOptions {
  /** The message type to make, as `VENDOR:TYPE` or `TYPE`. The default is `base:dnsqr`. */
  readonly type?: string;
  /** Takes only the packets that match this `pcap-filter(7)` expression. It needs libpcap. */
  readonly bpf?: string;
  /** The UDP and TCP ports that carry DNS. The default is 53, and 5353 for UDP. */
  readonly dnsPorts?: readonly number[];
  /** Records only queries (0) or only responses (1), each by itself, and pairs nothing. */
  readonly captureQr?: 0 | 1;
  /** Records only the exchanges whose "recursion desired" flag is this. */
  readonly captureRd?: 0 | 1;
  /** Whether to zero the address that sent the query, in UDP records and their IP headers. */
  readonly zeroResolverAddress?: boolean;
  /** The most queries that may wait for a response. The default is 131,072. */
  readonly stateTableMax?: number;
  /** The whole seconds that a query waits for its response. The default is 60. */
  readonly queryTimeout?: number;
  /** Leaves out these domains, and the names under them. */
  readonly qnamesExclude?: readonly string[];
  /** The exceptions to `qnamesExclude`. By itself it changes nothing. */
  readonly qnamesInclude?: readonly string[];
  /** Takes only the queries to these addresses or networks, and their responses. */
  readonly authAddrs?: readonly string[];
  /** Takes only the queries from these addresses or networks, and their responses. */
  readonly resAddrs?: readonly string[];
}
