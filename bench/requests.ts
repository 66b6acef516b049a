import { developmentAccount } from "../src/devnet/accounts.ts";
import { deployCollateral } from "../src/index.ts";
import { onLocalChain } from "./support/chain.ts";
import { runCommand } from "./support/command.ts";
import { countRequests } from "./support/counter.ts";
import type { Measurement } from "./support/measurement.ts";

const POSITION = "--executor-uuid 72a1d228-3c8c-45cb-8b84-980071592589";
const [TRUSTEE, MINER] = [0, 1];

/** Whole commands, from connecting to the receipt. On a public node each request costs a second. */
export function measure(): Promise<Measurement[]> {
  return onLocalChain(async ({ chain, rpcUrl, folder, sender }) => {
    await deployCollateral(chain, sender(TRUSTEE), { netuid: 1 }, { recordsDirectory: `${folder}/deployments` });

    async function count(work: string, line: string, key: number, atMost: number): Promise<Measurement> {
      const PRIVATE_KEY = developmentAccount(key).privateKey;
      const [value] = await countRequests(rpcUrl, (RPC_URL) =>
        runCommand(folder, line.split(" "), { RPC_URL, PRIVATE_KEY }),
      );
      return { work, value, unit: "requests", atMost };
    }
    const slash = `slash --miner-address ${developmentAccount(MINER).address} ${POSITION} --amount-tao 0.1 --yes`;
    return [
      await count("deposit", `deposit ${POSITION} --amount-tao 1 --yes`, MINER, 8),
      await count("slash", slash, TRUSTEE, 7),
      await count("slash --capped", `${slash} --capped`, TRUSTEE, 7),
      await count("rank", "rank", TRUSTEE, 6),
    ];
  });
}
