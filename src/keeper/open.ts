// What a program, and the command, give to get a keeper.
import type { Address } from "viem";
import type { Chain } from "../chain/chain.ts";
import type { Sender } from "../chain/sending/operation.ts";
import { parseTao } from "../input/amount.ts";
import { CollateralClient } from "../ledger/client.ts";
import type { Evidence } from "../ledger/evidence.ts";
import { assertWebhook } from "../webhook/sender.ts";
import { Keeper, type Role } from "./keeper.ts";
import type { AlertOptions } from "./logbook.ts";
import { minerRole } from "./miner.ts";
import { assertMayDeny, validatorRole } from "./validator.ts";

/** Denies the requests of busy executors, or in `miner` scope, of busy miners. */
export interface ValidatorDuties {
  role: "validator";
  /** The path, or the http(s) URL, of the list of those who are busy. */
  busy: string;
  /** An older list is unusable. The default is ten minutes. */
  staleAfterSeconds?: number;
  /** While the list is unusable: `deny` (the default) each request in its last `marginSeconds`, or `allow` them all. */
  ifUnknown?: "deny" | "allow";
  /** The default is an hour. Keep it at least twice the time between rounds. */
  marginSeconds?: number;
  /** Recorded with each denial. */
  evidence?: Partial<Evidence>;
}

/** Finalizes the key's own requests, and alerts to slashes, denials and upgrades. */
export interface MinerDuties {
  role: "miner";
  /** Reclaim everything when an upgrade to anything but a newer release is scheduled. */
  exitOnUpgrade?: boolean;
}

export type KeeperOptions = (ValidatorDuties | MinerDuties) &
  AlertOptions & {
    /** In wei. A balance under it is an alert. The default is 0.1 TAO. */
    minBalance?: bigint;
    /** Told if the key has more power than the keeper needs. */
    onWarning?: (message: string) => void;
  };

/** A wrong address or key is refused here, where a round would only alert. */
export async function openKeeper(
  chain: Chain,
  address: Address,
  sender: Sender,
  options: KeeperOptions,
): Promise<Keeper> {
  assertWebhook(options.webhook);
  const { address: account, journalDirectory } = sender;
  const client = new CollateralClient(chain, address, sender);
  const settings = await client.settings();
  if (options.role === "validator") {
    assertMayDeny(settings, account);
    if (account === settings.trustee)
      options.onWarning?.("This key can also slash. A delegate's key is safer on a server.");
  }
  const { minBalance = parseTao("0.1") } = options;
  return Keeper.open({ ...options, client, account, role: roleOf(options), minBalance, journalDirectory });
}

function roleOf(duties: ValidatorDuties | MinerDuties): Role {
  if (duties.role === "miner") return minerRole({ exitOnUpgrade: duties.exitOnUpgrade ?? false });
  const { busy, staleAfterSeconds: maxAgeSeconds = 600, ifUnknown = "deny", marginSeconds = 3600 } = duties;
  return validatorRole({ busy, maxAgeSeconds, ifUnknown, marginSeconds });
}
