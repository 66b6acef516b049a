import type { Chain } from "../chain.ts";
import type { FindMethod } from "../method.ts";
import { blockMethods } from "./blocks.ts";
import { developmentMethods } from "./development.ts";
import { executionMethods } from "./execution.ts";
import { filterMethods } from "./filters.ts";
import { logMethods } from "./logs.ts";
import { nodeMethods } from "./node.ts";
import { stateMethods } from "./state.ts";
import { submissionMethods } from "./submission.ts";
import { subscriptionMethods } from "./subscriptions.ts";

/** Every method that is served. Whatever else EDR knows, such as tracing, stays hidden because Frontier lacks it. */
export function allMethods(chain: Chain): FindMethod {
  const methods = new Map(
    Object.entries({
      ...nodeMethods(chain),
      ...blockMethods(chain),
      ...stateMethods(chain),
      ...executionMethods(chain),
      ...submissionMethods(chain),
      ...logMethods(chain),
      ...filterMethods(chain),
      ...subscriptionMethods(chain),
      ...developmentMethods(chain),
    }),
  );
  return (name) => methods.get(name) ?? chain.substrate.findMethod(name);
}
