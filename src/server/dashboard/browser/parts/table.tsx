import type { ComponentChildren, VNode } from "preact";

export interface Column<Row> {
  header: string;
  cell(row: Row): ComponentChildren;
  /** An `amount` is aligned right. A `wide` cell takes a whole line on a phone. */
  kind?: "amount" | "wide";
}

export interface TableProps<Row> {
  label: string;
  columns: readonly Column<Row>[];
  rows: readonly Row[];
  /** What tells a row from the others, so that focus stays with it when the list changes. */
  keyOf(row: Row): string;
  empty: string;
}

export function Table<Row>({ label, columns, rows, keyOf, empty }: TableProps<Row>): VNode {
  if (rows.length === 0) return <p class="placeholder">{empty}</p>;
  return (
    <table aria-label={label}>
      <thead>
        <tr>
          {columns.map(({ header, kind }) => (
            <th key={header} scope="col" class={kind}>
              {header}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={keyOf(row)}>
            {columns.map(({ header, kind, cell }) => (
              <td key={header} class={kind} data-label={header}>
                {cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
