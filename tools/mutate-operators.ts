import { lineAt, type Node, spanOf, walk } from "./mutate-scratch.ts";

export interface Mutant {
  line: number;
  /** The function or declaration that holds it, and the change. Unlike the line, it outlasts edits elsewhere. */
  name: string;
  /** The whole file, changed. */
  text: string;
}

const OPERATOR_SWAPS: Record<string, string> = {
  "<": "<=",
  "<=": "<",
  ">": ">=",
  ">=": ">",
  "==": "!=",
  "!=": "==",
  "+": "-",
  "-": "+",
  "*": "/",
  "/": "*",
  "%": "/",
  "+=": "=",
  "-=": "+=",
};

function plusOne(literal: string): string {
  if (literal.startsWith("0x")) return `0x${(BigInt(literal) + 1n).toString(16).padStart(literal.length - 2, "0")}`;
  return String(Number(literal.replaceAll("_", "")) + 1);
}

/** What a node may be replaced with. `source` gives the text of any node. */
function replacements(node: Node, parent: Node, source: (node: unknown) => string): string[] {
  const operator = String(node.operator);
  const [left, right] = [node.leftExpression ?? node.leftHandSide, node.rightExpression ?? node.rightHandSide];
  const found: string[] = [];

  if (parent.condition === node && ["IfStatement", "Conditional"].includes(parent.nodeType))
    found.push("true", "false");
  if (left && operator in OPERATOR_SWAPS) found.push(`${source(left)} ${OPERATOR_SWAPS[operator]} ${source(right)}`);
  if (operator === "&&" || operator === "||") found.push(source(left), source(right));
  if (operator === "!") found.push(source(node.subExpression));
  if (node.nodeType === "ModifierInvocation") found.push("");
  if (node.nodeType === "Literal" && node.kind === "bool") found.push(node.value === "true" ? "false" : "true");
  if (node.nodeType === "Literal" && node.kind === "number") {
    found.push(source(node).replace(String(node.value), plusOne(String(node.value))));
  }

  const isLoopStep = parent.loopExpression === node;
  const isRemovable = ["ExpressionStatement", "EmitStatement", "RevertStatement"].includes(node.nodeType);
  // A statement's span leaves out its semicolon, so it gives way to an expression that does nothing.
  if (isRemovable && !isLoopStep) found.push("0");
  return found;
}

/** Every version of a file that differs from it by one small fault. */
export function mutantsOf(text: string, tree: Node): Mutant[] {
  const source = (node: unknown): string => text.slice(...spanOf(node));
  const oneLine = (code: string): string => code.replace(/\s+/g, " ");
  const mutants: Mutant[] = [];
  let place = "";

  for (const [node, parent] of walk(tree)) {
    if (["ContractDefinition", "SourceUnit"].includes(parent.nodeType)) place = String(node.name || node.kind);
    const [start, end] = spanOf(node);
    for (const replacement of replacements(node, parent, source)) {
      const isRemoval = replacement === "" || node.nodeType.endsWith("Statement");
      const [lineStart, lineEnd] = [text.lastIndexOf("\n", start) + 1, text.indexOf("\n", end)];
      const changedLine = text.slice(lineStart, start) + replacement + text.slice(end, lineEnd);
      const change = isRemoval ? `without ${source(node)}` : changedLine.trim();
      mutants.push({
        line: lineAt(text, start),
        name: `${place}: ${oneLine(change)}`,
        text: text.slice(0, start) + replacement + text.slice(end),
      });
    }
  }
  return mutants;
}
