// The kinds of field that rdata is made of. First, those of a fixed size.
export const UINT8 = 0;
export const UINT16 = 1;
export const UINT32 = 2;
/** Seconds since 1970, which may be typed as YYYYMMDDHHMMSS. */
export const TIME = 3;
export const RR_TYPE = 4;
export const IPV4 = 5;
/** An IPv4 address that nmsgtool prints as one number. */
export const IPV4_NUMBER = 6;
export const IPV6 = 7;
export const EUI48 = 8;
export const EUI64 = 9;
/** By kind. */
export const FIXED_SIZES = Uint8Array.of(1, 2, 4, 4, 2, 4, 4, 16, 6, 8);

// Those that say how long they are.
export const NAME = 10;
export const STRING = 11;
export const OPTIONAL_STRING = 12;
export const SALT = 13;
export const BASE32 = 14;
/** A prefix length, and the bits of an IPv6 address that come after that prefix. */
export const IPV6_SUFFIX = 15;

// Those that take the rest of the rdata, and so may be empty.
export const HEX = 16;
export const BASE64 = 17;
/** A string with no length byte. */
export const TEXT = 18;
export const STRINGS = 19;
export const TYPE_BITMAP = 20;
export const SVC_PARAMS = 21;
export const EDNS_OPTIONS = 22;
