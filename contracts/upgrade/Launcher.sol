// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {Create2} from "@openzeppelin/contracts/utils/Create2.sol";
import {ProxyFactory} from "./ProxyFactory.sol";

/// @title A whole deployment in one transaction
/// @notice Creates an implementation, a factory and an initialised proxy, so a deployment is never half done. It keeps
/// no role and has no functions. The factory's `ProxyCreated` event gives the addresses.
contract Launcher {
    constructor(bytes memory implementationCode, bytes memory initializerCall) payable {
        address implementation = Create2.deploy(0, 0, implementationCode);
        ProxyFactory factory = new ProxyFactory{salt: 0}();
        factory.createProxy{value: msg.value}(implementation, initializerCall);
    }
}
