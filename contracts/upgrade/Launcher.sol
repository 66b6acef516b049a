// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {ProxyFactory} from "./ProxyFactory.sol";

/// @title A whole deployment in one transaction
/// @notice Creates a factory, an implementation and an initialised proxy, so a deployment is never half done. It keeps
/// no role and has no functions. The factory's `ProxyCreated` event gives the addresses.
contract Launcher {
    constructor(bytes memory implementationCode, bytes memory initializerCall) payable {
        ProxyFactory factory = new ProxyFactory{salt: 0}();
        address implementation = factory.createImplementation(implementationCode);
        factory.createProxy{value: msg.value}(implementation, initializerCall);
    }
}
