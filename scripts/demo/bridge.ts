import { join } from "node:path";
import type { Address } from "viem";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";
import {
  connectSubstrate,
  createExtrinsicSender,
  discover,
  type ExtrinsicSender,
  fund,
  link,
  publish,
  readLinks,
  readSubstrateKeyFile,
  withdraw,
} from "../../src/bridge/index.ts";
import { developmentAccount } from "../../src/devnet/accounts.ts";
import { CollateralClient, createSender, deployCollateral } from "../../src/index.ts";
import { parseTao } from "../../src/input/amount.ts";
import { tao } from "../common/terminal/output.ts";
import type { Stage } from "./stage.ts";

const NETUID = 1;
const EXECUTOR = "5d3f7a90-1c44-4b6e-8f21-7e0a9b6c3d18";

/** From two Bittensor wallets to a deposit that the validator can match to a UID. */
export async function playBridge(stage: Stage, walletsDirectory: string): Promise<void> {
  const { chain } = stage;
  const substrate = await connectSubstrate(chain);
  const options = { journalDirectory: stage.folder };
  const signer = async (path: string): Promise<ExtrinsicSender> =>
    createExtrinsicSender(
      substrate,
      await (await readSubstrateKeyFile(join(walletsDirectory, path))).unlock(),
      options,
    );
  const [validatorHotkey, minerHotkey, minerColdkey] = await Promise.all([
    signer("validator/hotkeys/default"),
    signer("miner/hotkeys/default"),
    signer("miner/coldkey"),
  ]);

  stage.scene(
    `On the simulated subnet ${NETUID}, a validator links its hotkey to its EVM key, and announces a contract.`,
  );
  const contract = (await deployCollateral(chain, stage.sender(2), { netuid: NETUID })).results[0]?.address as Address;
  await link(substrate, validatorHotkey, {
    netuid: NETUID,
    method: "native",
    privateKey: developmentAccount(2).privateKey,
  });
  await publish(substrate, validatorHotkey, { netuid: NETUID, contract });
  const [found] = (await discover(substrate, NETUID)).contracts;
  stage.check(
    `UID ${found?.uid} announces ${found?.contract}, which is verified and its own.`,
    found?.trusted === true && found.contract === contract,
  );

  stage.scene("A miner makes an EVM key, links it, funds it from the coldkey, and deposits.");
  const privateKey = generatePrivateKey();
  const miner = createSender(chain, privateKeyToAccount(privateKey), options);
  await link(substrate, minerHotkey, { netuid: NETUID, privateKey });
  await fund(substrate, minerColdkey, { to: miner.address, amount: parseTao("3") });
  const client = new CollateralClient(chain, contract, miner);
  await client.deposit({ executorUuid: EXECUTOR, amount: parseTao("2") });
  const [[position], { links }] = await Promise.all([client.positions(), readLinks(substrate, NETUID)]);
  const owner = links.find(({ h160 }) => h160 === position?.miner);
  stage.check(
    `The validator sees ${tao(position?.collateral ?? 0n)} from UID ${owner?.uid}, ${owner?.hotkey}.`,
    owner?.hotkey === minerHotkey.address,
  );

  stage.scene("The miner sends some of the rest back to the coldkey.");
  const coldBalance = async (): Promise<bigint> =>
    (await substrate.account(minerColdkey.address, await substrate.head())).free;
  const [before, amount] = [await coldBalance(), parseTao("0.5")];
  await withdraw(chain, miner, { to: minerColdkey.address, amount });
  const after = await coldBalance();
  stage.check(`The coldkey went from ${tao(before)} to ${tao(after)}.`, after - before === amount);
}
