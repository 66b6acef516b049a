import { type Address, checksumAddress } from "viem";
import { InputError } from "../../errors.ts";
import { looksLikeSs58, parseInteger, parseUuid } from "../../input/identifiers.ts";
import { quote } from "../../input/quote.ts";
import { parseSs58 } from "../../wallet/ss58.ts";
import { lowerAddress, parameter } from "../parameters.ts";
import { type Route, valueRoute } from "../route.ts";
import { matching, orNull } from "../rows.ts";
import { Search } from "../schemas.ts";
import type { Snapshot } from "../snapshot.ts";
import { readMiner } from "./miners.ts";

const MAX_MINERS = 20;
const MAX_UID = 65_535;

interface Term {
  matchedBy: Search["matchedBy"];
  value: string | number;
}

export const search: Route = valueRoute(Search, {
  path: "/v1/search",
  operationId: "search",
  summary: `Finds miners (at most ${MAX_MINERS}), contracts and hotkeys`,
  parameters: { q: parameter("A hotkey, a UID, an H160 or an executor's UUID.", parseTerm) },
  async read(snapshot, { q: { matchedBy, value } }) {
    const links = snapshot.db
      .selectFrom("hotkey_links")
      .select(["netuid", "uid", "hotkey", "h160"])
      .where(matching({ [matchedBy === "address" ? "h160" : matchedBy]: value }))
      .where("to_block", "is", null)
      .orderBy("netuid")
      .orderBy("uid");
    const hotkeys = matchedBy === "executor" ? [] : await links.execute();
    const addresses = new Set([
      ...hotkeys.flatMap(({ h160 }) => h160 ?? []),
      ...(matchedBy === "address" ? [value as Address] : []),
      ...(matchedBy === "executor" ? await minersOf(snapshot, value as string) : []),
    ]);

    const miners = await Promise.all([...addresses].slice(0, MAX_MINERS).map((each) => readMiner(snapshot, each)));
    return {
      matchedBy,
      miners: miners.flatMap(({ contracts, ...miner }) => (contracts.length > 0 ? miner : [])),
      contracts: snapshot.contracts
        .filter(
          ({ address, trustee, verified }) => address === value || (verified && trustee && addresses.has(trustee)),
        )
        .map(({ address }) => checksumAddress(address)),
      hotkeys: hotkeys.map((link) => ({ ...link, h160: orNull(link.h160, checksumAddress) })),
    };
  },
});

async function minersOf({ db }: Snapshot, executorUuid: string): Promise<Address[]> {
  const rows = await db
    .selectFrom("positions")
    .select("miner")
    .where("executor_uuid", "=", executorUuid)
    .groupBy("miner")
    .orderBy(({ fn }) => fn.max("collateral_rao"), "desc")
    .orderBy("miner")
    .limit(MAX_MINERS)
    .execute();
  return rows.map(({ miner }) => miner);
}

function parseTerm(given: string): Term {
  const text = given.trim();
  if (/^\d{1,5}$/.test(text)) return { matchedBy: "uid", value: parseInteger(text, 0, MAX_UID) };
  if (/^(0x)?[0-9a-f]{40}$/i.test(text)) return { matchedBy: "address", value: lowerAddress(text) };
  if (looksLikeSs58(text)) return { matchedBy: "hotkey", value: parseSs58(text) };
  try {
    return { matchedBy: "executor", value: parseUuid(text) };
  } catch {
    throw new InputError(`${quote(text)} is not a hotkey, a UID, an H160 or a UUID.`, { hint: "Give one in full." });
  }
}
