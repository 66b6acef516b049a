import { describe, expect, it } from "vitest";
import { ethers, miner, now, TAO, trustee, wait } from "./support/chain.ts";
import { collateralInterface, deploy, inEachScope, MD5, TIMEOUT, URL } from "./support/collateral.ts";

// What existing clients call, written out rather than taken from our own build.
const legacyAbi = [
  "function deposit(address validator, bytes16 executorUuid) payable",
  "function reclaimCollateral(uint256 amount, string url, bytes16 urlContentMd5Checksum, bytes16 executorUuid)",
  "function slashCollateral(address miner, uint256 amount, string url, bytes16 urlContentMd5Checksum, bytes16 executorUuid)",
  "function collateralPerExecutor(address miner, bytes16 executorUuid) view returns (uint256)",
  "function getEligibleExecutors(address miner) view returns (bytes16[] executors)",
  "function deposit() payable",
  "function reclaimCollateral(uint256 amount, string url, bytes16 urlContentMd5Checksum)",
  "function slashCollateral(address miner, uint256 amount, string url, bytes16 urlContentMd5Checksum)",
  "function finalizeReclaim(uint256 reclaimRequestId)",
  "function denyReclaimRequest(uint256 reclaimRequestId, string url, bytes16 urlContentMd5Checksum)",
  "function collaterals(address miner) view returns (uint256)",
  "function reclaims(uint256 id) view returns (address miner, uint256 amount, uint256 denyTimeout, bytes16 executorUuid)",
  "function NETUID() view returns (uint16)",
  "function TRUSTEE() view returns (address)",
  "function DECISION_TIMEOUT() view returns (uint64)",
  "function MIN_COLLATERAL_INCREASE() view returns (uint256)",
  "event Deposit(address indexed account, uint256 amount)",
  "event ReclaimProcessStarted(uint256 indexed reclaimRequestId, address indexed account, uint256 amount, uint64 expirationTime, string url, bytes16 urlContentMd5Checksum)",
  "event Reclaimed(uint256 indexed reclaimRequestId, address indexed account, uint256 amount)",
  "event Denied(uint256 indexed reclaimRequestId, string url, bytes16 urlContentMd5Checksum)",
  "event Slashed(address indexed account, uint256 amount, string url, bytes16 urlContentMd5Checksum)",
  "error AmountZero()",
  "error InsufficientAmount()",
  "error ReclaimAmountTooLarge()",
  "error ReclaimAmountTooSmall()",
  "error InvalidDepositMethod()",
  "error NotTrustee()",
  "error ReclaimNotFound()",
  "error BeforeDenyTimeout()",
  "error PastDenyTimeout()",
  "error TransferFailed()",
];

const contracts = await inEachScope((scope) => deploy({ scope }));

describe("existing clients", () => {
  it.each(legacyAbi)("find %s", (signature) => {
    expect(collateralInterface.format()).toContain(signature);
  });

  it.each(contracts)("run a whole lifecycle in $name scope with their own ABI", async ({ name, address, executor }) => {
    const legacy = new ethers.Contract(address, legacyAbi, miner);
    const on = name === "Executor" ? [executor] : [];
    const uuidType = name === "Executor" ? ",bytes16" : "";
    const reclaim = (amount) => legacy[`reclaimCollateral(uint256,string,bytes16${uuidType})`](amount, URL, MD5, ...on);
    const slash = legacy.connect(trustee)[`slashCollateral(address,uint256,string,bytes16${uuidType})`];
    // Some clients read the first log of a receipt without looking further.
    const firstEvent = async (call) => {
      const [log] = (await (await call).wait()).logs;
      return [log.eventName, ...log.args];
    };

    const value = 10n * TAO;
    const deposit =
      name === "Executor"
        ? legacy["deposit(address,bytes16)"](trustee, executor, { value })
        : legacy["deposit()"]({ value });
    expect(await firstEvent(deposit)).toEqual(["Deposit", miner.address, value]);
    const started = await firstEvent(reclaim(TAO));
    const deadline = (await now()) + (await legacy.DECISION_TIMEOUT());
    expect(started).toEqual(["ReclaimProcessStarted", 1n, miner.address, TAO, deadline, URL, MD5]);
    expect([...(await legacy.reclaims(1))]).toEqual([miner.address, TAO, deadline, executor]);
    expect(await firstEvent(legacy.connect(trustee).denyReclaimRequest(1, URL, MD5))).toEqual(["Denied", 1n, URL, MD5]);
    expect(await firstEvent(slash(miner, TAO, URL, MD5, ...on))).toEqual(["Slashed", miner.address, TAO, URL, MD5]);
    await reclaim(2n * TAO);
    await wait(TIMEOUT + 1n);
    expect(await firstEvent(legacy.finalizeReclaim(2))).toEqual(["Reclaimed", 2n, miner.address, 2n * TAO]);

    expect(await legacy.collaterals(miner)).toBe(7n * TAO);
    expect(await legacy.collateralPerExecutor(miner, executor)).toBe(7n * TAO);
    expect([...(await legacy.getEligibleExecutors(miner))]).toEqual(on);
  });
});
