/** A Markdown table with aligned columns. The first row is the head. */
export function markdownTable(rows) {
  const cells = rows.map((row) => row.map((cell) => String(cell ?? "").replaceAll("|", "\\|")));
  const widths = cells[0].map((_, column) => Math.max(3, ...cells.map((row) => row[column].length)));
  const line = (row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`;
  return [cells[0], widths.map((width) => "-".repeat(width)), ...cells.slice(1)].map(line).join("\n");
}

/** NaN for no values. */
export function percentile(values, share) {
  return values.toSorted((first, second) => first - second)[Math.floor(share * (values.length - 1))] ?? NaN;
}

export const median = (values) => percentile(values, 0.5);
