// Surety deploys only its own kind.
export { BURN_ADDRESS } from "./collateral/contract.ts";
export { type CollateralParameters, checkTerms, deployCollateral, termsOf } from "./collateral/deploy.ts";
