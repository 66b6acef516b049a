import { createRequire } from "node:module";

export default {
  solidity: {
    version: "0.8.24",
    path: createRequire(import.meta.url).resolve("solc/soljson.js"),
    settings: { evmVersion: "cancun" },
  },
};
