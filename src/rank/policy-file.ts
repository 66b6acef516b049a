import type { ValueNode } from "@humanwhocodes/momoa";
import { InputError } from "../errors.ts";
import { parseTao } from "../input/amount.ts";
import { parseDuration } from "../input/duration.ts";
import { MIB, readTextFile } from "../input/file.ts";
import { membersOf, parseJsonTree, textOf } from "../input/json.ts";
import { quote } from "../input/quote.ts";
import { MAX_FAULTS } from "../input/rows.ts";
import { parseSs58 } from "../wallet/ss58.ts";
import { badPolicy, classKey } from "./rules.ts";
import type { RankPolicy } from "./types.ts";

/** Reads a JSON policy. It fails unless all of it is good, and names each fault by its line and key. */
export async function readPolicyFile(path: string): Promise<RankPolicy> {
  const text = await readTextFile(path, MIB);
  if (text.trim() === "") throw badPolicy(`${path} is empty.`, "Check that it is the right file.");
  const root = parseJsonTree(text, path);
  if (root.type !== "Object") throw badPolicy(`${path} does not hold a JSON object.`, 'Write {"minPerMinerTao": "1"}.');

  const faults: string[] = [];
  const noting = <T>(key: string, node: ValueNode, read: (node: ValueNode) => T): T[] => {
    if (faults.length >= MAX_FAULTS) return [];
    try {
      return [read(node)];
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      faults.push(`line ${node.loc.start.line}, ${quote(key)}: ${error.message} ${error.hint}`);
      return [];
    }
  };
  const amount = (node: ValueNode): bigint => parseTao(textOf(node, text));
  const cap = (node: ValueNode): bigint => {
    if (amount(node) > 0n) return amount(node);
    throw badPolicy("A cap of zero leaves nothing to rank.", "For no cap, leave the key out.");
  };

  const readers: Record<string, (node: ValueNode) => RankPolicy> = {
    minPerMinerTao: (node) => ({ minPerMiner: amount(node) }),
    minPerExecutorTao: (node) => ({ minPerExecutor: amount(node) }),
    minPerClassTao(node) {
      if (node.type !== "Object" || node.members.length === 0) {
        throw badPolicy("It is not an object of classes.", 'Write it like {"H100": "0.5"}.');
      }
      const seen = new Set<string>();
      const entries = [...membersOf(node, path)].flatMap(([name, value]) =>
        noting(name, value, () => {
          if (seen.has(classKey(name))) throw badPolicy("The class stands twice.", "Keep one of the two.");
          seen.add(classKey(name));
          return [name, amount(value)] as const;
        }),
      );
      return { minPerClass: Object.fromEntries(entries) };
    },
    capPerMinerTao: (node) => ({ capPerMiner: cap(node) }),
    capPerExecutorTao: (node) => ({ capPerExecutor: cap(node) }),
    penalisedHotkeys(node) {
      if (node.type !== "Array") throw badPolicy("It is not a list.", 'Write it like ["5F…", "5G…"].');
      const hotkey = (element: ValueNode): string => parseSs58(textOf(element, text));
      return { penalisedHotkeys: node.elements.flatMap(({ value }) => noting("penalisedHotkeys", value, hotkey)) };
    },
    countPending(node) {
      if (node.type !== "Boolean") throw badPolicy("It is neither true nor false.", "Write either, without quotes.");
      return { countPending: node.value };
    },
    slashHalfLife(node) {
      // A bare 30 would be seconds, and whoever writes it means days.
      if (Number(textOf(node, text)) > 0) throw badPolicy("It has no unit.", 'Write it like "30d".');
      return { slashHalfLife: parseDuration(textOf(node, text)) };
    },
  };
  const unknown = (): never => {
    throw badPolicy("It is not a key of a policy.", `The keys are ${Object.keys(readers).join(", ")}.`);
  };

  const known = new Map(Object.entries(readers));
  const parts = [...membersOf(root, path)].flatMap(([key, node]) => noting(key, node, known.get(key) ?? unknown));
  if (faults.length === 0) return Object.assign({}, ...parts);
  throw new InputError(`${path} is not a valid policy.`, { code: "BadPolicy", hint: "Correct it.", details: faults });
}
