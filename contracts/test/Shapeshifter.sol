// SPDX-License-Identifier: MIT
// solhint-disable one-contract-per-file
pragma solidity ^0.8.27;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";

/// @title Puts different code at one address in different transactions, for tests
contract Shapeshifter {
    address public template;
    address public destroyer;

    /// @notice Gives the address a copy of `newTemplate`'s code, then calls `target` if there is one.
    /// @param newDestroyer Code that self-destructs, to free the address when this transaction ends. Zero keeps it.
    function shift(address newTemplate, address newDestroyer, address target, bytes calldata data) external payable {
        template = newTemplate;
        destroyer = newDestroyer;
        new Shape{salt: 0}();
        if (target != address(0)) Address.functionCallWithValue(target, data, msg.value);
    }
}

contract Shape {
    constructor() {
        Shapeshifter shifter = Shapeshifter(msg.sender);
        if (shifter.destroyer() != address(0)) Address.functionDelegateCall(shifter.destroyer(), "");

        bytes memory code = shifter.template().code;
        assembly {
            return(add(code, 32), mload(code))
        }
    }
}
