export const KiB = 1024;
export const MiB = 1024 * KiB;

/** The largest unit (inflated or reassembled), text record or dnstap frame. */
export const MAX_RECORD_SIZE = 16 * MiB;
/** Memory for incomplete NMSG fragments, and as much again for incomplete IP fragments. */
export const MAX_FRAGMENT_MEMORY = 64 * MiB;
/** Senders whose sequence numbers one input follows. */
export const MAX_SENDERS = 65_536;
/** Nesting of JSON values, and of protobuf messages. */
export const MAX_NESTING = 64;

/** The bytes that fit in a `struct sockaddr_un`. Runtimes cut a longer path without a word. */
export const MAX_SOCKET_PATH = 107;
