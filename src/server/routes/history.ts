import { checksumAddress } from "viem";
import { InputError } from "../../errors.ts";
import { parseEventName } from "../../indexer/events/filter.ts";
import { queryEvents } from "../../indexer/events/page.ts";
import { parseInteger } from "../../input/identifiers.ts";
import { badParameters } from "../failure.ts";
import {
  choice,
  contract,
  executorUuid,
  integer,
  miner,
  pageOf,
  paging,
  parameter,
  SMALL_PAGE,
} from "../parameters.ts";
import { pagedRoute, type Route } from "../route.ts";
import { beyond, evidenceOf, executorOf, matching, orNull, placeOf, readHotkeys, tao } from "../rows.ts";
import { Event, Slash } from "../schemas.ts";

const byLog = paging(SMALL_PAGE, parseInteger, parseInteger);

export const slashes: Route = pagedRoute(Slash, {
  path: "/v1/slashes",
  operationId: "listSlashes",
  summary: "Slashes and their evidence, the newest first",
  parameters: { contract, miner, executorUuid, ...byLog },
  async read(snapshot, { contract, miner, executorUuid, limit, after }) {
    const found = await snapshot.db
      .selectFrom("slashes")
      .selectAll()
      .where(matching({ contract, miner, executor_uuid: executorUuid }))
      .where(beyond("block_number, log_index", "<", after))
      .orderBy("block_number", "desc")
      .orderBy("log_index", "desc")
      .limit(limit + 1)
      .execute();
    const { rows, next } = pageOf(found, limit, (row) => [row.block_number, row.log_index]);
    const addresses = rows.map((row) => row.miner);
    const hotkeysOf = await readHotkeys(snapshot, addresses);
    const data = rows.map((row) => ({
      ...placeOf(row),
      miner: orNull(row.miner, checksumAddress),
      hotkeys: hotkeysOf(row.miner),
      executorUuid: executorOf(row.executor_uuid),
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
