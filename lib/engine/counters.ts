/** What an input has delivered, and what it knows to be lost. */
export class InputCounters {
  /** Containers that were read. */
  containers = 0;
  /** How many of those were compressed. */
  compressedContainers = 0;
  /** Payloads that the input delivered. */
  payloads = 0;
  /** How many of those were left out by a selector or a filter. */
  filtered = 0;
  /** Bytes as they came from the socket or the file, after gzip. */
  bytes = 0;
  /** Bytes of containers once they were inflated and put together. */
  containerBytes = 0;
  /** Containers that the senders' sequence numbers say never came. */
  sequenceGaps = 0;
  /** Payloads with a wrong CRC. */
  crcFailures = 0;
  /** Units, datagrams and frames that could not be read. */
  badUnits = 0;
  /** Payloads, text records and packets that could not be read. */
  badRecords = 0;
  /** Containers and IP datagrams of which only some fragments came. */
  expiredFragments = 0;
  /** Datagrams and packets that the kernel had no room for. */
  kernelDrops = 0;
  /** Records that a server says it did not send, or no longer has. */
  missed = 0;
  /** Records that wait at the broker, for an input that can know. */
  lag: number | undefined = undefined;
}

/** The input counters that mean something did not arrive. */
export const LOSS_COUNTERS = [
  "sequenceGaps",
  "crcFailures",
  "badUnits",
  "badRecords",
  "expiredFragments",
  "kernelDrops",
  "missed",
] as const;

export type LossCounter = typeof LOSS_COUNTERS[number];

/** What became of the payloads that were routed to an output. */
export class OutputCounters {
  /** Payloads that were routed here. */
  payloads = 0;
  /** How many of those the transport has taken. */
  written = 0;
  /** How many will never be written. */
  dropped = 0;
  /** How many of the dropped could not be put in the output's format. */
  rejected = 0;
  /** How many of the dropped were published while nobody was subscribed. */
  unheard = 0;
  /** How many of the dropped the transport refused, or failed to deliver. */
  deliveryFailures = 0;
  /** Bytes that the transport has taken. */
  bytes = 0;

  /** Payloads on their way. */
  get queued(): number {
    return this.payloads - this.written - this.dropped;
  }
}
