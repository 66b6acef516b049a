import type { Command } from "commander";
import { describeSlotChange, type PublishPlan, type PublishRequest, publish } from "../src/bridge/index.ts";
import { verify } from "../src/index.ts";
import { addExample, addReadOptions, addSendOptions, netuidOption, type WriteFlags } from "./common/flags/options.ts";
import { signerOf } from "./common/secrets/wallet.ts";
import { runExtrinsic, substrateOf } from "./common/session/extrinsic.ts";
import { Session } from "./common/session/session.ts";
import { requireNetuid } from "./link/netuid.ts";
import { changeJson } from "./link/slot.ts";

interface Flags extends WriteFlags, Pick<PublishRequest, "replace" | "first"> {
  netuid?: number;
}

export function define(command: Command): void {
  command
    .addOption(netuidOption("--netuid", "the subnet (default: the contract's own)"))
    .option("--replace", "overwrite another program's field, if it is the slot's first or the slot is full")
    .option("--first", "move the link's proof out of the first field, the only one that Python tools read");
  addExample(command, "publish -n finney -w validator -H default --contract-address 0x5FbD…");
  addReadOptions(addSendOptions(command, { takesEvmKey: false })).action(run);
}

async function run(flags: Flags): Promise<void> {
  const session = await Session.open(flags);
  const key = await signerOf(session, "hotkey");
  const contract = await session.contractAddress("collateral");
  const substrate = await substrateOf(session);
  const netuid = flags.netuid ?? requireNetuid((await verify(substrate.chain, contract)).collateral ?? {});
  const request = { netuid, hotkey: key.address, contract };

  let uid: number | undefined;
  const onPlan = (plan: PublishPlan): void => {
    uid = plan.uid;
    for (const warning of plan.warnings) session.warn(warning);
  };
  await runExtrinsic<PublishPlan, PublishPlan>(session, key, {
    contract,
    send: (sender, options) =>
      publish(
        substrate,
        sender,
        { netuid, contract, replace: flags.replace, first: flags.first },
        { ...options, onPlan },
      ),
    preview: (plans) =>
      plans.flatMap(({ slot }) => [
        `Announce ${contract} as the contract of ${key.address} on subnet ${netuid}.`,
        describeSlotChange(slot, "announcement"),
      ]),
    previewJson: (plans) => plans.map(({ slot }) => ({ ...request, uid, slot: changeJson(slot, "announcement") })),
    json: ([done]) => ({ ...request, uid: done?.uid ?? uid, alreadyDone: done === undefined }),
    text: ([done]) => [`${key.address} ${done ? "now" : "already"} announces ${contract} on subnet ${netuid}.`],
  });
}
