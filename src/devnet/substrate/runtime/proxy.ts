import type { Call } from "@polkadot/types/interfaces";
import { MAX_PROXIES, PROXY_DEPOSIT_BASE_RAO, PROXY_DEPOSIT_FACTOR_RAO, RAO_PER_TAO } from "../constants.ts";
import type { State } from "../state.ts";
import type { AccountId } from "./accounts.ts";
import { reserve } from "./balances.ts";
import { type Context, type Dispatch, moduleError, toAccountId } from "./context.ts";

export interface ProxyDefinition {
  readonly delegate: AccountId;
  readonly proxyType: string;
  readonly delay: number;
}

export interface ProxiedCall {
  readonly real: AccountId;
  readonly forcedType: string | undefined;
  readonly call: Call;
}

const SMALL_TRANSFER_LIMIT_RAO: bigint = RAO_PER_TAO / 2n;

export function addProxy(context: Context, real: AccountId, added: ProxyDefinition): void {
  const { delegate, proxyType, delay } = added;
  const proxies = proxiesOf(context.state, real);
  if (delegate === real) throw moduleError("Proxy", "NoSelfProxy");
  if (proxies.some((each) => each.delegate === delegate && each.proxyType === proxyType && each.delay === delay)) {
    throw moduleError("Proxy", "Duplicate");
  }
  if (proxies.length >= MAX_PROXIES) throw moduleError("Proxy", "TooMany");

  reserve(context, real, depositFor(proxies.length + 1) - depositFor(proxies.length));
  context.state.write("Proxy.Proxies", [real], [[...proxies, added], depositFor(proxies.length + 1)]);
  context.emit("Proxy", "ProxyAdded", real, delegate, proxyType, delay);
}

/** Succeeds even when the inner call fails. Only `ProxyExecuted` tells. */
export async function callAsProxy(
  context: Context,
  delegate: AccountId,
  { real, forcedType, call }: ProxiedCall,
  dispatch: Dispatch,
): Promise<void> {
  const proxy = proxiesOf(context.state, real).find(
    (each) => each.delegate === delegate && each.proxyType === (forcedType ?? each.proxyType),
  );
  if (!proxy) throw moduleError("Proxy", "NotProxy");
  if (proxy.delay > 0) throw moduleError("Proxy", "Unannounced");

  const error = allows(proxy.proxyType, call)
    ? await dispatch(context, real, call)
    : moduleError("System", "CallFiltered").dispatchError;
  context.emit("Proxy", "ProxyExecuted", error ? { Err: error } : { Ok: null });
}

function allows(proxyType: string, { section, args }: Call): boolean {
  if (proxyType === "Any") return true;
  if (section === "proxy") return false;
  if (section !== "balances") return ["NonCritical", "NonTransfer", "NonFungible"].includes(proxyType);
  if (proxyType === "SmallTransfer") return BigInt(String(args[1])) < SMALL_TRANSFER_LIMIT_RAO;
  return proxyType === "Transfer" || proxyType === "NonCritical";
}

function proxiesOf(state: State, real: AccountId): ProxyDefinition[] {
  const [proxies] = state.read<[ProxyDefinition[]]>("Proxy.Proxies", real);
  return proxies.map((proxy) => ({ ...proxy, delegate: toAccountId(proxy.delegate) }));
}

function depositFor(proxyCount: number): bigint {
  return proxyCount === 0 ? 0n : PROXY_DEPOSIT_BASE_RAO + PROXY_DEPOSIT_FACTOR_RAO * BigInt(proxyCount);
}
