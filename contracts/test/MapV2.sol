// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {Map} from "../Map.sol";

/// @title A safe upgrade of Map, for tests
/// @custom:oz-upgrades-unsafe-allow missing-initializer
contract MapV2 is Map {
    function has(string calldata key) external view returns (bool) {
        return bytes(value(key)).length != 0;
    }
}
