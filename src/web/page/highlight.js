// Splits text into coloured tokens. It judges nothing: errors come from the real parser.

/** @typedef {{ text: string, kind: string }} Token */
/** @typedef {[kind: string, pattern: RegExp][]} Grammar */

/** Past this, colouring would slow typing down. */
const MAX_LENGTH = 30_000;
/** The lines past these are kept as one, since an element for each would freeze the page. */
const MAX_LINES = 2000;

/** @param {string} list */
const words = (list) => new RegExp(`(?:${list.trim().split(/\s+/).join("|")})(?!\\w)`, "y");

/** @type {Grammar} */
const COMMON = [
  // `(*` opens no comment in C's `if (*x)`.
  ["comment", /\/\/.*|\/\*[^]*?(?:\*\/|$)|\(\*(?![\w(])[^]*?(?:\*\)|$)|\(\*[^()\n]*\*\)/y],
  ["string", /"[^"\n]*"?/y],
  ["number", /\d\w*/y],
];

/** @type {Grammar} */
const LIT = [
  ...COMMON,
  ["separator", /%%|\|\|\||∥/y],
  [
    "keyword",
    words(
      "if else while do fork join abort skip malloc free allow forbid outline locations name values comment",
    ),
  ],
  ["operation", words("load store fence lock unlock print CAS EXCHG FAA FADD FSUB FAND FOR FXOR")],
  ["mode", words("na rlx acq rel acq_rel sc nonatomic relaxed acquire release seq_cst")],
  ["mode", words("wk cta gpu sys")],
  ["register", /r\w*/y],
];

/** @type {Grammar} */
const C = [
  ...COMMON,
  ["separator", words("P\\d+")],
  ["keyword", /#[ \t]*\w+/y],
  [
    "keyword",
    words(`if else while do for break continue goto return switch case default
    exists forall filter locations true false`),
  ],
  [
    "keyword",
    words(
      "void char short int long signed unsigned bool const volatile static _Atomic atomic_[a-z]*int \\w+_t",
    ),
  ],
  ["keyword", words("global local wg dev")],
  ["mode", words("memory_order_\\w+ memory_scope_\\w+ CLK_\\w+")],
  ["operation", words("atomic_\\w+ \\w*lock")],
  ["register", words("r\\d+")],
];

/** @type {Grammar} */
const PTX = [
  ["string", /"[^"]*"?/y],
  ...COMMON,
  ["separator", /P\d+(?!\w)|\|/y],
  ["keyword", words("goto bra beq bne blt ble bgt bge exists forall filter locations not")],
  ["operation", words("ld st mov fence membar atom red add sub mul div and or xor cas exch")],
  ["mode", words("weak volatile relaxed acquire release acq_rel sc cta gpu sys")],
  ["register", words("r\\d+")],
];

const GRAMMARS = { lit: LIT, c: C, ptx: PTX };

/** @type {Grammar} */
const CAT = [
  ["comment", /\(\*[^]*?(?:\*\)|$)/y],
  ...COMMON,
  [
    "keyword",
    words("let rec and in as include show unshow flag procedure call end fun if then else"),
  ],
  ["separator", words("acyclic irreflexive empty undefined_unless")],
  ["operation", words("(?:po|rf|co|fr)[ei]? rmw sdep loc ext int id addr data ctrl")],
  ["mode", /[A-Z][A-Z_]*(?![\w-])/y],
];

/** @type {Grammar} */
const PLAIN = [["", /\w+|\s+|[^]/uy]];

/** @param {string} text */
export function formatOf(text) {
  const bare = text.replace(/\/\/.*|\/\*[^]*?\*\/|\(\*[^]*?\*\)/g, "").trimStart();
  if (/^C\s/.test(bare) || /^OpenCL\s/i.test(bare)) return "c";
  return /^PTX\s/i.test(bare) ? "ptx" : "lit";
}

/**
 * The tokens' texts add up to `text`.
 * @param {string} text
 * @param {"test" | "cat"} language
 * @returns {Token[]}
 */
function tokenize(text, language) {
  if (text.length > MAX_LENGTH) return [{ text, kind: "" }];
  const grammar = [...(language === "cat" ? CAT : GRAMMARS[formatOf(text)]), ...PLAIN];
  const tokens = [];
  for (let offset = 0; offset < text.length;) {
    for (const [kind, pattern] of grammar) {
      pattern.lastIndex = offset;
      const match = pattern.exec(text);
      if (!match) continue;
      tokens.push({ text: match[0], kind });
      offset = pattern.lastIndex;
      break;
    }
  }
  return tokens;
}

/**
 * @param {string} text
 * @param {"test" | "cat"} language
 */
export function tokensByLine(text, language) {
  /** @type {Token[][]} */
  const lines = [[]];
  const head = text.split("\n", MAX_LINES).join("\n");
  for (const token of tokenize(head, language)) {
    token.text.split("\n").forEach((piece, index) => {
      if (index > 0) lines.push([]);
      lines[lines.length - 1].push({ ...token, text: piece });
    });
  }
  if (head !== text) lines.push([{ text: `${text.slice(head.length + 1)}\n`, kind: "" }]);
  return lines;
}
