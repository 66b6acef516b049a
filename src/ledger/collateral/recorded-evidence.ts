import { encodeEventTopics, type Hash, type Hex, isAddressEqual, parseEventLogs, type RpcLog, toHex } from "viem";
import type { Chain } from "../../chain/chain.ts";
import { NodeError, RefusedError } from "../../errors.ts";
import type { RecordedEvidence } from "../evidence.ts";
import type { CollateralContract } from "./contract.ts";

/** The widest and the narrowest range of blocks that one log query asks for. */
const MAX_SPAN = 50_000;
const MIN_SPAN = 100;

const EVENTS_WITH_EVIDENCE = ["ReclaimProcessStarted", "Denied", "Slashed"] as const;

const PRUNED_HINT = "Public nodes forget transactions after about an hour: try --network archive.";

/** The evidence that one transaction logged: a record for each request, denial and slash in it. */
export async function evidenceInTransaction(
  chain: Chain,
  contract: CollateralContract,
  hash: Hash,
): Promise<RecordedEvidence[]> {
  const receipt = await chain.request("eth_getTransactionReceipt", hash);
  if (receipt === null) {
    throw new NodeError(`The node has no receipt for ${hash}.`, { code: "HistoryPruned", hint: PRUNED_HINT });
  }
  return decode(contract, receipt.logs);
}

/** The evidence of a request, and of its denial if it was denied. Logs are searched from the head backwards. */
export async function evidenceOfRequest(
  chain: Chain,
  contract: CollateralContract,
  id: number,
): Promise<RecordedEvidence[]> {
  const head = await chain.head();
  if (id < 1 || id > (await chain.read(contract, "lastReclaimId", [], head))) {
    throw new RefusedError(`Request ${id} was never made.`, {
      code: "ReclaimNotFound",
      hint: "Check the id and the contract.",
    });
  }

  const signatures = (["ReclaimProcessStarted", "Denied"] as const).map(
    (eventName) => encodeEventTopics({ abi: contract.abi, eventName })[0],
  );
  const topics: [Hex[], Hex] = [signatures, toHex(id, { size: 32 })];
  const found: RecordedEvidence[] = [];
  let maxSpan = MAX_SPAN;
  let span = 256;
  let to = head.number;
  while (to >= 0 && (await chain.block(to)) !== undefined) {
    const from = Math.max(0, to - span + 1);
    try {
      const filter = { address: contract.address, topics, fromBlock: toHex(from), toBlock: toHex(to) };
      found.unshift(...decode(contract, await chain.request("eth_getLogs", filter)));
    } catch (error) {
      if (!(error instanceof NodeError) || span <= MIN_SPAN) throw error;
      span = Math.ceil(span / 4);
      maxSpan = span;
      continue;
    }
    if (found.some(({ event }) => event === "ReclaimProcessStarted")) return found;
    to = from - 1;
    span = Math.min(maxSpan, span * 4);
  }
  if (found.length > 0) return found;
  throw new NodeError(`The node has no log of request ${id}.`, {
    code: "HistoryPruned",
    hint: `${PRUNED_HINT} A request made through Substrate has no log on any node.`,
  });
}

function decode({ abi, address }: CollateralContract, logs: RpcLog[]): RecordedEvidence[] {
  const own = logs.filter((log) => isAddressEqual(log.address, address));
  return parseEventLogs({ abi, logs: own, eventName: [...EVENTS_WITH_EVIDENCE] }).map((log) => ({
    event: log.eventName,
    reclaimRequestId: "reclaimRequestId" in log.args ? Number(log.args.reclaimRequestId) : null,
    url: log.args.url,
    md5: log.args.urlContentMd5Checksum,
    transactionHash: log.transactionHash,
    logIndex: Number(log.logIndex),
  }));
}
