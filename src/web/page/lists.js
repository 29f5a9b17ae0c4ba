// Lists that are typed into a field.

export const BAD_RANGE =
  "The values in MRD models, under Options, must be integers of up to 15 digits, with commas between them.";

/** @param {string} list */
export const items = (list) => list.split(/[\s,]+/).filter(Boolean);

/**
 * A browser would round longer numbers.
 * @param {string} list
 */
export const isRange = (list) => items(list).every((value) => /^-?\d{1,15}$/.test(value));
