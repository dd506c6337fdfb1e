// Names as people type and read them.

/** Letters whose stroke or ligature Unicode does not take apart. */
const PLAIN = new Map(
  Object.entries({ ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", ı: "i" }),
);
/** About what a badge has room for. */
const SHORT = 10;

/**
 * Without case, accents or apostrophes, and with a space for other punctuation.
 * @param {string} text
 */
export function folded(text) {
  const bare = text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\p{M}'’`]/gu, "");
  return bare.replace(/[^a-z0-9]/gu, (it) => PLAIN.get(it) ?? (/[\p{P}\s]/u.test(it) ? " " : it));
}

/**
 * For each name, the shortest of a few forms that no other name has. Fleets' names mostly differ at
 * the end, which is what an ellipsis would cut.
 * @param {string[]} names
 */
export function shortNames(names) {
  const forms = names.map((name) => {
    const words = name.split(/[\s_-]+/).filter(Boolean);
    const last = words.pop() ?? name;
    const initials = words.map((word) => [...word][0]).join("");
    const tail = `…${[...name].slice(2 - SHORT).join("")}`;
    return name.length <= SHORT ? [name] : [last, `${initials} ${last}`, tail];
  });
  /** @type {Map<string, number>} */ const uses = new Map();
  for (const form of forms.flat()) uses.set(form, (uses.get(form) ?? 0) + 1);
  const fits = (/** @type {string} */ form) => uses.get(form) === 1 && form.length <= SHORT + 2;
  return names.map((name, index) => forms[index]?.find(fits) ?? name);
}
