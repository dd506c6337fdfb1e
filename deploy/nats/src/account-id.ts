// An account's id, worked out from its holder's name, so that the issuer keeps no records.

import { createHash } from "node:crypto";

const ACCOUNT_KEY_PREFIX = 0;
const BASE32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

/** A hash in the form of a public NKey. Nobody has its private key, so it signs nothing. */
export function accountId(serviceAccount: string, holder: string): string {
  const hash = createHash("sha256").update(`${serviceAccount} ${holder}`).digest();
  const key = [ACCOUNT_KEY_PREFIX, ...hash];
  const sum = crc16(key);
  const bits = [...key, sum & 0xff, sum >> 8].map((byte) => byte.toString(2).padStart(8, "0"));
  return bits.join("").replace(/.{5}/g, (digit) => BASE32.charAt(Number.parseInt(digit, 2)));
}

/** The XMODEM variant. */
function crc16(bytes: number[]): number {
  let sum = 0;
  for (const byte of bytes) {
    sum ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) sum = ((sum << 1) ^ (sum & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return sum;
}
