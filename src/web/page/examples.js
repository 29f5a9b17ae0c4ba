// What the gallery offers: the embedded examples, and some optimisations to try.

/** @import { Catalog, Example } from "./types.js" */

/** Titles for the folders of examples/, in the order shown. Any other folder follows under its own name. */
const FOLDERS = new Map([
  ["", "Classic tests"],
  ["classic", "Classic tests"],
  ["c", "C litmus"],
  ["gpu", "GPU scopes"],
  ["algorithms", "Algorithms"],
  ["pwt", "Semantic dependencies"],
  ["proofs", "Proof outlines"],
  ["java-causality", "Java causality tests"],
]);

const OPTIMISATIONS = [
  { name: "Reorder a read and a write", source: "r := x;\ny := 1", target: "y := 1;\nr := x" },
  {
    name: "Move a read past a release",
    source: "r := y;\nx.store(1, rel)",
    target: "x.store(1, rel);\nr := y",
  },
  {
    name: "Move a write past an acquire",
    source: "x := 1;\nr := y.load(acq)",
    target: "r := y.load(acq);\nx := 1",
  },
  { name: "Merge equal branches", source: "if (r) { x := 1 } else { x := 1 }", target: "x := 1" },
  { name: "Repeat a write", source: "x := 1", target: "x := 1;\nx := 1" },
  { name: "Drop a dead store", source: "x := 1;\nx := 2", target: "x := 2", eliminate: true },
  {
    name: "Forward a store",
    source: "x := 1;\nr := x",
    target: "x := 1;\nr := 1",
    eliminate: true,
  },
];

/**
 * @param {Catalog} catalog
 * @returns {Example[]}
 */
export function examplesOf(catalog) {
  const files = catalog.examples.map((file) => ({
    ...file,
    folder: file.path.split("/").slice(0, -1).join("/"),
  }));
  const folders = [...new Set([...FOLDERS.keys(), ...files.map(({ folder }) => folder)])];
  const tests = files
    .toSorted((a, b) => folders.indexOf(a.folder) - folders.indexOf(b.folder))
    .map(({ folder, name, summary, text }) => {
      return {
        group: FOLDERS.get(folder) ?? folder,
        name,
        summary,
        change: { tab: "test", test: text },
      };
    });
  const optimisations = OPTIMISATIONS.map(({ name, source, target, eliminate = false }) => ({
    group: "Optimisations",
    name,
    summary: `${source} → ${target}`,
    change: {
      tab: "refine",
      source,
      target,
      eliminate,
      wholeProgram: false,
      fragmentModel: "pwt-mca1",
      live: "",
      values: "",
    },
  }));
  return [...tests, ...optimisations];
}
