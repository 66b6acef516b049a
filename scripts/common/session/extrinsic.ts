import {
  connectSubstrate,
  createExtrinsicSender,
  type ExtrinsicSender,
  type Substrate,
} from "../../../src/bridge/index.ts";
import type { SubstrateKey } from "../../../src/wallet/substrate-key.ts";
import type { Session } from "./session.ts";
import { runWrite, type Write } from "./write.ts";

/** How one command's extrinsic is shown. `json` and `text` get no result if there was nothing to do. */
export interface ExtrinsicWrite<Item, Result> extends Omit<Write<Item, Result>, "send" | "lines"> {
  send(
    sender: ExtrinsicSender,
    options: Parameters<Write<Item, Result>["send"]>[0],
  ): ReturnType<Write<Item, Result>["send"]>;
}

export async function substrateOf(session: Session): Promise<Substrate> {
  return connectSubstrate(await session.chain());
}

async function extrinsicSenderOf(session: Session, key: SubstrateKey): Promise<ExtrinsicSender> {
  return createExtrinsicSender(await substrateOf(session), key, session.senderOptions());
}

/** Takes an extrinsic through the same preview, question, dry run, signals and JSON as an EVM write. */
export async function runExtrinsic<Item, Result>(
  session: Session,
  key: SubstrateKey,
  write: ExtrinsicWrite<Item, Result>,
): Promise<void> {
  const sender = await extrinsicSenderOf(session, key);
  await runWrite<Item, Result>(session, { ...write, send: (options) => write.send(sender, options) });
}
