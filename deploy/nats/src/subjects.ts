// Names in subjects, by the service's own rules.

const NAME = /^[A-Za-z0-9_-]{1,128}$/;
const MAX_ESCAPED_ID_BYTES = 2048;

/** A mistake of whoever runs the command. Its message has the remedy. */
export class Refusal extends Error {}

export function checkPrefix(prefix: string): string {
  if (prefix.length <= 128 && prefix.split(".").every((word) => NAME.test(word))) return prefix;
  throw new Refusal(
    `--prefix: ${JSON.stringify(prefix)} is no prefix; give the service's own --prefix`,
  );
}

export function checkFleet(fleet: string): string {
  if (NAME.test(fleet) && fleet !== "all") return fleet;
  throw new Refusal(
    `${JSON.stringify(fleet)} is no fleet name; use 1 to 128 of A-Z, a-z, 0-9, _ and -, and not "all"`,
  );
}

export function escapeId(id: string): string {
  const escaped = Array.from(new TextEncoder().encode(id), (byte) => {
    const character = String.fromCharCode(byte);
    return NAME.test(character)
      ? character
      : `%${byte.toString(16).toUpperCase().padStart(2, "0")}`;
  }).join("");
  if (escaped.length > 0 && escaped.length <= MAX_ESCAPED_ID_BYTES) return escaped;
  throw new Refusal(
    `the id takes ${escaped.length} bytes in a subject; use one that takes 1 to ${MAX_ESCAPED_ID_BYTES}`,
  );
}

export function bucket(prefix: string): string {
  return prefix.replaceAll(".", "_");
}

export function stream(prefix: string, role: string): string {
  return `${bucket(prefix).toUpperCase()}_${role}`;
}
