import { type Address, getAddress } from "viem";
import { InputError } from "../../src/errors.ts";
import { CollateralClient } from "../../src/index.ts";
import type { EventSource, Store } from "../../src/indexer/index.ts";
import { nodeSource } from "../../src/indexer/index.ts";
import { resolveParty } from "../common/flags/hotkeys.ts";
import { assertIndexNetwork, openDatabase, recordedContracts } from "../common/session/indexing.ts";
import type { Session } from "../common/session/session.ts";
import { tell } from "../common/terminal/output.ts";

export interface OpenSource {
  source: EventSource;
  /** The address that a hotkey has now, on the subnet of these Collateral contracts. */
  resolveHotkey(hotkey: string, contracts: readonly Address[]): Promise<Address>;
  close?(): Promise<void>;
}

export async function openNode(session: Session, addresses: readonly Address[] | undefined): Promise<OpenSource> {
  const chain = await session.chain();
  return {
    source: await nodeSource(chain, await recordedContracts(chain, addresses)),
    async resolveHotkey(hotkey, contracts) {
      const netuids = await Promise.all(contracts.map((address) => new CollateralClient(chain, address).netuid()));
      return resolveParty(session, { hotkey }, onlySubnet(netuids));
    },
  };
}

export async function openIndex(session: Session, location: string | undefined): Promise<OpenSource> {
  const { indexSource } = await import("../../src/indexer/index.ts");
  const store = await openDatabase(session, location, { readOnly: true });
  try {
    await assertIndexNetwork(session, store);
    return {
      source: await indexSource(store),
      resolveHotkey: (hotkey, contracts) => linkedAddress(store, hotkey, contracts),
      close: () => store.close(),
    };
  } catch (error) {
    await store.close();
    throw error;
  }
}

async function linkedAddress({ db }: Store, hotkey: string, contracts: readonly Address[]): Promise<Address> {
  const rows = await db.selectFrom("contracts").select("netuid").where("address", "in", contracts).execute();
  const netuid = onlySubnet(rows.map((row) => row.netuid));
  const link = await db
    .selectFrom("hotkey_links")
    .select("h160")
    .where("netuid", "=", netuid ?? -1)
    .where("hotkey", "=", hotkey)
    .where("to_block", "is", null)
    .executeTakeFirst();
  if (!link?.h160) {
    throw new InputError(`The index links the hotkey ${hotkey} to no H160.`, {
      code: "NotLinked",
      hint: "Give the H160 itself, or leave out --db to ask the node.",
    });
  }
  tell(`The hotkey ${hotkey} is linked to ${getAddress(link.h160)}.`);
  return link.h160;
}

function onlySubnet(netuids: readonly (number | null)[]): number | undefined {
  const distinct = new Set(netuids.filter((netuid) => netuid !== null));
  if (distinct.size <= 1) return [...distinct][0];
  throw new InputError("The contracts are of several subnets, and a hotkey may have another address on each.", {
    code: "AmbiguousContract",
    hint: "Choose with --contract-address, or give the H160 itself.",
  });
}
