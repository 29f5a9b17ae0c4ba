// What the server sends, and what the page keeps. docs/serve.md describes the routes.

export interface Catalog {
  models: { name: string; summary: string }[];
  examples: { path: string; name: string; summary: string; text: string }[];
  max_timeout: number;
}

export interface Diagnostic {
  input: string;
  severity: "error" | "warning";
  line: number;
  column: number;
  message: string;
}

export interface Download {
  format: string;
  ending: string;
  text: string;
}

export type Reply<Answer> = { diagnostics: Diagnostic[] } & (
  | { status: "answered"; answer: Answer; downloads: Download[] }
  | { status: "error" | "limit"; error: string }
);

export interface Claim {
  kind: string;
  expected: string;
  formula: string;
  reachable: boolean | null;
  holds: boolean | null;
}

export interface Column {
  model: string;
  status: "complete" | "bounded" | "limit" | "error";
  error: string | null;
  states: number;
  claims: Claim[];
  undefined: string[];
  notes: string[];
}

export type Presence = "allowed" | "forbidden" | "bounded" | "unknown";

export interface Row {
  state: string;
  marks: string[];
  cells: Presence[];
}

export interface Results {
  test: string;
  default_model: string;
  columns: Column[];
  rows: Row[];
  omitted: number;
}

export interface Explanation {
  status: "complete" | "bounded" | "limit";
  text: string;
  graphs: string[];
}

/** The machine's state between two steps. */
export interface Snapshot {
  registers: Record<string, number>;
  memory: { location: string; writes: number[]; views: number[] }[];
  futures: string[][];
}

export interface Moment {
  step: number;
  thread: number;
  statement: string;
  action: string;
  reads_from: number | null;
  ahead_of: number[];
  state: Snapshot;
}

export interface Schedule {
  text: string;
  report: {
    threads: { thread: number; steps: { step: number; statement: string }[] }[];
    trace: { reachable: boolean; initial: Snapshot; schedule: Moment[] };
  };
}

export interface Refinement {
  holds: boolean;
  text: string;
}

/** A cell of the table. Without an outcome it stands for the claims and undefined behaviour. */
export interface Choice {
  row: string;
  model: string;
  outcome: string | null;
  /** What a schedule should reach: the state, or a witness for or against the claim. */
  goal: string | null;
}

export interface State {
  tab: string;
  test: string;
  models: string[];
  cat: string;
  source: string;
  target: string;
  wholeProgram: boolean;
  programModel: string;
  fragmentModel: string;
  divergence: string;
  observable: string;
  eliminate: boolean;
  live: string;
  values: string;
  observe: string;
  stale: string;
  pointers: string;
  merge: string;
  reads: string;
  draft: boolean;
  dependency: string;
  /** The option `values`, as typed. */
  range: string;
  unroll: number;
  timeout: number;
}

/** An entry of the gallery, and what picking it sets. */
export interface Example {
  group: string;
  name: string;
  summary: string;
  change: Partial<State>;
}
