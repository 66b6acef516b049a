import { EXISTENTIAL_DEPOSIT_RAO } from "../constants.ts";
import { type AccountId, readAccount, writeAccount } from "./accounts.ts";
import { type Context, DispatchFailure, moduleError } from "./context.ts";

export async function transfer(
  context: Context,
  from: AccountId,
  to: AccountId,
  rao: bigint,
  keepAlive: boolean,
): Promise<void> {
  if (rao === 0n) return;

  const sender = readAccount(context.state, from);
  const left = sender.free - rao;
  const dies = left < EXISTENTIAL_DEPOSIT_RAO;
  if (left < 0n) throw new DispatchFailure({ Token: "FundsUnavailable" });
  if (dies && sender.reserved > 0n) throw new DispatchFailure({ Token: "Frozen" });
  if (dies && keepAlive) throw new DispatchFailure({ Token: "NotExpendable" });
  if (rao < EXISTENTIAL_DEPOSIT_RAO && !(await exists(context, to)))
    throw new DispatchFailure({ Token: "BelowMinimum" });
  if (from === to) return;

  writeAccount(context.state, from, dies ? undefined : { ...sender, free: left });
  if (dies) context.emit("System", "KilledAccount", from);
  if (dies && left > 0n) context.emit("Balances", "DustLost", from, left);
  await credit(context, from, to, rao);
}

/** The receiving end of a transfer. */
export async function credit(context: Context, from: AccountId, to: AccountId, rao: bigint): Promise<void> {
  const recipient = readAccount(context.state, to);
  const isNew = !(await exists(context, to));
  // An address that was funded within the EVM counts as having its deposit already.
  const free = isNew ? 0n : recipient.free || EXISTENTIAL_DEPOSIT_RAO;

  writeAccount(context.state, to, { ...recipient, free: free + rao });
  context.credited.add(to);

  if (isNew) {
    context.emit("System", "NewAccount", to);
    context.emit("Balances", "Endowed", to, rao);
  }
  context.emit("Balances", "Transfer", from, to, rao);
}

export function reserve({ state, emit }: Context, who: AccountId, rao: bigint): void {
  const account = readAccount(state, who);
  if (account.free - rao < EXISTENTIAL_DEPOSIT_RAO) throw moduleError("Balances", "InsufficientBalance");

  writeAccount(state, who, { ...account, free: account.free - rao, reserved: account.reserved + rao });
  emit("Balances", "Reserved", who, rao);
}

async function exists({ state, mirrors }: Context, id: AccountId): Promise<boolean> {
  return readAccount(state, id).free > 0n || (await mirrors.account(id, state.height)) !== undefined;
}
