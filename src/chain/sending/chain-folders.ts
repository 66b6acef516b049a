// Which of the journal's folders belong to the chain that a node serves. To miss one would be to pay twice.
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { fileError } from "../../input/file.ts";
import { ignoreMissing } from "../../save-file.ts";
import type { Chain } from "../chain.ts";
import { compareMarks, isEvmNamed, type Marks, readMarks } from "../identity.ts";
import { MAINNET_CHAIN_ID } from "../networks.ts";
import { Journal } from "./journal.ts";
import { exclusively, makeFolder, readJournalFile, writeJournalFile } from "./journal-file.ts";

const MARKS_FILE = "chain.json";

/**
 * The names of the chain's folders, with the one to write to first. A folder counts unless the node shows that it is of
 * another chain.
 */
export async function chainFolders(chain: Chain, root: string): Promise<[string, ...string[]]> {
  return findFolders(chain, root, await readMarks(chain));
}

/** Every name by which a file of this chain may go, with the one for a new file first. */
export async function chainNames(chain: Chain, root: string): Promise<string[]> {
  const now = await readMarks(chain);
  return [...(await findFolders(chain, root, now)), now.name, ...(now.genesis === undefined ? [] : [now.genesis])];
}

async function findFolders(chain: Chain, root: string, now: Marks): Promise<[string, ...string[]]> {
  if (chain.id === MAINNET_CHAIN_ID) return [now.name];

  for (;;) {
    const names = await foldersOf(chain, root);
    const judged = await Promise.all(
      names.map(async (name) => {
        const marks = await marksIn(root, name);
        return { marks, likeness: await compareMarks(chain, now, marks) };
      }),
    );
    const [proven, unproven] = [
      judged.filter(({ likeness }) => likeness === "same").map(({ marks }) => marks),
      judged.filter(({ likeness }) => likeness === "unknown").map(({ marks }) => marks),
    ];
    // To put this chain's marks on a folder that may be another's would make one of the two lose it.
    const needsOwn = proven.length === 0 && now.substrate !== undefined && !unproven.some(isEvmNamed);
    const [own = { name: now.name }, ...others] = [...(needsOwn ? [now] : proven), ...unproven];

    const isSettled = await exclusively(root, [root], async () => {
      // Another process, which reaches the chain through another URL, may have made a folder meanwhile.
      if ((await foldersOf(chain, root)).length !== names.length) return false;
      const kept: Partial<Marks> = proven[0] ?? {};
      await makeFolder(join(root, own.name));
      await writeJournalFile(join(root, own.name, MARKS_FILE), {
        substrate: now.substrate ?? kept.substrate,
        genesis: now.genesis ?? kept.genesis,
        block: now.block ?? kept.block,
      });
      return true;
    });
    if (isSettled) return [own.name, ...others.map(({ name }) => name)];
  }
}

async function foldersOf(chain: Chain, root: string): Promise<string[]> {
  return (await list(root)).filter((name) => name.split("-")[0] === String(chain.id)).sort();
}

/** A folder that 0.1.0 made has no marks, but each account in it has the block of its newest transaction. */
async function marksIn(root: string, name: string): Promise<Marks> {
  const saved = await readJournalFile<Omit<Marks, "name">>(join(root, name, MARKS_FILE), areMarks);
  if (saved !== undefined) return { ...saved, name };

  const accounts = (await list(join(root, name))).filter((account) => account.startsWith("0x"));
  const mined = await Promise.all(
    // Another account's damaged file must not stop this one's write.
    accounts.map((account) => new Journal([join(root, name, account)]).lastMined().catch(() => undefined)),
  );
  const [last] = mined.filter((each) => each !== undefined).sort((a, b) => b.seenAtMs - a.seenAtMs);
  return { name, block: last && { number: last.blockNumber, hash: last.blockHash, timestamp: last.seenAtMs / 1000 } };
}

function areMarks({ substrate = "", genesis = "", block }: Omit<Marks, "name">): boolean {
  const isBlock = block === undefined || (Number.isSafeInteger(block?.number) && typeof block.hash === "string");
  return typeof substrate === "string" && typeof genesis === "string" && isBlock;
}

async function list(folder: string): Promise<string[]> {
  try {
    return (await readdir(folder).catch(ignoreMissing)) ?? [];
  } catch (error) {
    throw fileError("read", folder, error);
  }
}
