import { type Address, encodeFunctionData } from "viem";
import type { Chain } from "../../chain/chain.ts";
import type { Outcome, Sender } from "../../chain/sending/operation.ts";
import { type DeployOptions, deploy, roleHolder } from "../../deployment/deploy.ts";
import type { DeploymentRecord } from "../../deployment/record.ts";
import { InputError } from "../../errors.ts";
import { collateralAbi } from "../../generated/abis.ts";
import { assertWholeRao, formatTao, RAO } from "../../input/amount.ts";
import { parseInteger } from "../../input/identifiers.ts";
import { type Scope, scopes } from "../state.ts";

const DAY = 86_400;
const MAX_DECISION_TIMEOUT = 365 * DAY;

/** Three existential deposits: the contract's reserve, the burn address's and the factory's. */
const DEPLOYMENT_VALUE = 1500n * RAO;

export interface CollateralParameters {
  netuid: number;
  /** In seconds. The default is five days. */
  decisionTimeout?: number;
  /** The default is 0.01 TAO. */
  minCollateralIncrease?: bigint;
  /** The default is `executor`. */
  scope?: Scope;
  /** The default for both is the deployer. */
  trustee?: Address;
  owner?: Address;
}

/** Deploys a Collateral contract in one transaction. Its one result is the deployment's record. */
export async function deployCollateral(
  chain: Chain,
  sender: Sender,
  parameters: CollateralParameters,
  options: DeployOptions = {},
): Promise<Outcome<DeploymentRecord>> {
  const { decisionTimeout, minCollateralIncrease, scope } = termsOf(parameters);
  const netuid = parseInteger(String(parameters.netuid), 0, 65_535);
  const trustee = roleHolder("trustee", parameters.trustee, sender);
  const owner = roleHolder("owner", parameters.owner, sender);

  const args = [netuid, trustee, minCollateralIncrease, BigInt(decisionTimeout), scopes.indexOf(scope), owner] as const;
  const initializer = encodeFunctionData({ abi: collateralAbi, functionName: "initialize", args });
  const settings = {
    netuid,
    scope,
    decisionTimeout,
    minCollateralIncreaseTao: formatTao(minCollateralIncrease),
    trustee,
    owner,
  };
  return deploy(chain, sender, { kind: "collateral", initializer, value: DEPLOYMENT_VALUE, settings }, options);
}

type Terms = Pick<CollateralParameters, "decisionTimeout" | "minCollateralIncrease" | "scope">;

/** The settings that can never be changed, checked, and with their defaults. */
export function termsOf(given: Terms): Required<Terms> {
  const { decisionTimeout = 5 * DAY, minCollateralIncrease = 10_000_000n * RAO, scope = "executor" } = given;
  assertWholeRao(minCollateralIncrease);
  if (!Number.isInteger(decisionTimeout) || decisionTimeout < 1 || decisionTimeout > MAX_DECISION_TIMEOUT) {
    throw new InputError("The decision timeout is out of range.", { hint: "Give one from 1s to 365d." });
  }
  if (!scopes.includes(scope)) throw new InputError("The scope is unknown.", { hint: "Give executor or miner." });
  return { decisionTimeout, minCollateralIncrease, scope };
}

/** Refuses terms that cannot be deployed, and returns warnings of those that are unwise. */
export function checkTerms(given: Terms): string[] {
  if (termsOf(given).decisionTimeout >= 3600) return [];
  return [
    "The decision timeout is under an hour, which leaves little time to deny a request, and it cannot be changed.",
  ];
}
