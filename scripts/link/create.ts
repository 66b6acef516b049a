import { privateKeyToAddress } from "viem/accounts";
import { describeSlotChange, type LinkMethod, type LinkPlan, link } from "../../src/bridge/index.ts";
import { usageError, type WriteFlags } from "../common/flags/options.ts";
import { evmPrivateKeyOf, signerOf } from "../common/secrets/wallet.ts";
import { runExtrinsic, substrateOf } from "../common/session/extrinsic.ts";
import { Session } from "../common/session/session.ts";
import { requireNetuid } from "./netuid.ts";
import { changeJson } from "./slot.ts";

export interface LinkFlags extends WriteFlags {
  netuid?: number;
  method?: LinkMethod;
  replace?: boolean;
}

export async function create(flags: LinkFlags): Promise<void> {
  const { method = "commitment", replace } = flags;
  const netuid = requireNetuid(flags);
  if (replace && method === "native") {
    throw usageError("--replace is about the commitment slot, which the native method leaves alone.", "Leave it out.");
  }
  const session = await Session.open(flags);
  const key = await signerOf(session, "hotkey");
  const privateKey = await evmPrivateKeyOf(session);
  const request = { netuid, hotkey: key.address, h160: privateKeyToAddress(privateKey), method };

  let uid: number | undefined;
  const substrate = await substrateOf(session);
  const onPlan = (plan: LinkPlan): void => {
    uid = plan.uid;
    for (const warning of plan.warnings) session.warn(warning);
  };
  const what = `${request.h160} on subnet ${netuid}, by the ${method} method`;
  await runExtrinsic<LinkPlan, LinkPlan>(session, key, {
    send: (sender, options) => link(substrate, sender, { netuid, method, privateKey, replace }, { ...options, onPlan }),
    preview: (plans) =>
      plans.flatMap(({ slot }) => [`Link ${request.hotkey} to ${what}.`, describeSlotChange(slot, "proof")]),
    previewJson: (plans) => plans.map(({ slot }) => ({ ...request, uid, slot: changeJson(slot, "proof") })),
    json: ([done]) => ({ ...request, uid: done?.uid ?? uid, alreadyDone: done === undefined }),
    text: ([done]) => [`${request.hotkey} is ${done ? "now" : "already"} linked to ${what}.`],
  });
}
