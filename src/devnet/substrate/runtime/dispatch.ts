import type { Compact, Enum, Option, Raw, u16, u32, u64 } from "@polkadot/types";
import type { Call, MultiAddress } from "@polkadot/types/interfaces";
import type { AccountId } from "./accounts.ts";
import { associate } from "./association.ts";
import { transfer } from "./balances.ts";
import { type CommitmentInfo, setCommitment } from "./commitments.ts";
import { type Context, type Dispatch, DispatchFailure, lookUp, nameOf } from "./context.ts";
import { addProxy, callAsProxy } from "./proxy.ts";

export const dispatch: Dispatch = async (context, origin, call) => {
  try {
    await run(context, origin, call);
    return undefined;
  } catch (error) {
    if (error instanceof DispatchFailure) return error.dispatchError;
    throw error;
  }
};

function run(context: Context, origin: AccountId, call: Call): Promise<void> | void {
  switch (nameOf(call)) {
    case "balances.transferAllowDeath":
    case "balances.transferKeepAlive": {
      const [dest, value] = call.args as [MultiAddress, Compact<u64>];
      return transfer(context, origin, lookUp(dest), value.toBigInt(), call.method === "transferKeepAlive");
    }
    case "commitments.setCommitment": {
      const [netuid, info] = call.args as [u16, CommitmentInfo];
      return setCommitment(context, origin, netuid.toNumber(), info);
    }
    case "subtensorModule.associateEvmKey": {
      const [netuid, address, block, signature] = call.args as [u16, Raw, u64, Raw];
      return associate(context, origin, {
        netuid: netuid.toNumber(),
        address: address.toHex(),
        signedBlock: block.toBigInt(),
        signature: signature.toHex(),
      });
    }
    case "proxy.addProxy": {
      const [delegate, type, delay] = call.args as [MultiAddress, Enum, u32];
      return addProxy(context, origin, { delegate: lookUp(delegate), proxyType: type.type, delay: delay.toNumber() });
    }
    case "proxy.proxy": {
      const [real, type, inner] = call.args as [MultiAddress, Option<Enum>, Call];
      const proxied = { real: lookUp(real), forcedType: type.unwrapOr(undefined)?.type, call: inner };
      return callAsProxy(context, origin, proxied, dispatch);
    }
    default:
      throw new DispatchFailure({ BadOrigin: null });
  }
}
