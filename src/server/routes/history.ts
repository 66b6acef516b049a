import { checksumAddress } from "viem";
import { InputError } from "../../errors.ts";
import { parseEventName } from "../../indexer/events/filter.ts";
import { queryEvents } from "../../indexer/events/page.ts";
import { parseInteger } from "../../input/identifiers.ts";
import { badParameters } from "../failure.ts";
import { choice, contract, executorUuid, integer, miner, paging, parameter, SMALL_PAGE } from "../parameters.ts";
import { pagedRoute, type Route } from "../route.ts";
import { evidenceOf, executorOf, matching, newestPage, orNull, placeOf, readHotkeys, tao } from "../rows.ts";
import { Event, Slash } from "../schemas.ts";

export const slashes: Route = pagedRoute(Slash, {
  path: "/v1/slashes",
  operationId: "listSlashes",
  summary: "Slashes and their evidence, the newest first",
  parameters: { contract, miner, executorUuid, ...paging(SMALL_PAGE, parseInteger, parseInteger) },
  async read(snapshot, { contract, miner, executorUuid, limit, after }) {
    const query = snapshot.db
      .selectFrom("slashes")
      .selectAll()
      .where(matching({ contract, miner, executor_uuid: executorUuid }));
    const { rows, next } = await newestPage(query, limit, after);
    const addresses = rows.map((row) => row.miner);
    const hotkeysOf = await readHotkeys(snapshot, addresses);
    const data = rows.map((row) => ({
      ...placeOf(row),
      miner: orNull(row.miner, checksumAddress),
      hotkeys: hotkeysOf(row.miner),
      executorUuid: executorOf(snapshot, row),
      amountTao: orNull(row.amount_rao, tao),
      evidence: evidenceOf(row),
    }));
    return { data, next };
  },
});

export const events: Route = pagedRoute(Event, {
  path: "/v1/events",
  operationId: "listEvents",
  summary: "Events, as `surety events` gives them",
  parameters: {
    contract,
    event: parameter("Only these, with commas between.", (text) => text.split(",").map(parseEventName)).optional(),
    miner,
    executorUuid,
    reclaimRequestId: integer("Only those of this request.").optional(),
    key: parameter("Only changes of this Map key.", String).optional(),
    fromBlock: integer("The first block.").optional(),
    toBlock: integer("The last block.").optional(),
    fromTime: integer("The first Unix time.").optional(),
    toTime: integer("The last Unix time.").optional(),
    order: choice("Which come first. The default is the oldest.", ["oldest", "newest"]).optional(),
    ...paging(SMALL_PAGE, parsePlace, parsePlace),
  },
  async read({ store }, { contract, event, order, limit, after, ...filter }) {
    const { fromBlock = 0, toBlock = Infinity, fromTime = 0, toTime = Infinity } = filter;
    const reversed = [fromBlock > toBlock ? "fromBlock" : [], fromTime > toTime ? "fromTime" : []].flat();
    if (reversed.length > 0) throw badParameters(reversed.map((name) => ({ name, message: "It is after the end." })));

    const query = { ...filter, contracts: contract && [contract], events: event };
    try {
      const page = await queryEvents(store, query, { limit, after: after?.join("-"), newestFirst: order === "newest" });
      return { data: page.events as Event[], next: page.next?.replace("-", "_") ?? null };
    } catch (error) {
      if (error instanceof InputError && error.code === "NoContractGiven") return { data: [], next: null };
      throw error;
    }
  },
});

function parsePlace(text: string): number {
  return parseInteger(text, 0, 10 ** 15 - 1);
}
