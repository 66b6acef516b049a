// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {LowLevelCall} from "@openzeppelin/contracts/utils/LowLevelCall.sol";

/// @title A miner that misbehaves when it is paid, for tests
contract HostileMiner {
    enum Mode {
        Accept,
        Revert,
        BurnGas,
        ReturnBomb,
        RevertBomb,
        Reenter
    }

    Mode public mode;

    /// @dev In `Reenter` mode, the call that it makes to whoever pays it.
    bytes private _reentry;

    event Reentered(bool success, bytes result);

    error PaymentRefused();

    // solhint-disable-next-line no-complex-fallback
    receive() external payable {
        if (mode == Mode.Revert) revert PaymentRefused();
        if (mode == Mode.BurnGas) _burnGas();
        if (mode == Mode.ReturnBomb || mode == Mode.RevertBomb) _bomb(mode == Mode.ReturnBomb);
        if (mode == Mode.Reenter) {
            bool success = LowLevelCall.callNoReturn(msg.sender, _reentry);
            emit Reentered(success, LowLevelCall.returnData());
        }
    }

    function setMode(Mode newMode) external {
        mode = newMode;
    }

    function setReentry(bytes calldata data) external {
        mode = Mode.Reenter;
        _reentry = data;
    }

    /// @notice Calls `target` as the miner, with the value sent.
    function execute(address target, bytes calldata data) external payable {
        Address.functionCallWithValue(target, data, msg.value);
    }

    function _burnGas() private pure {
        assembly {
            invalid()
        }
    }

    /// @dev Spends most of the gas on return data, so that a caller who copies it runs out.
    function _bomb(bool succeed) private view {
        uint256 words = 1;
        while (3 * words + (words * words) / 512 < gasleft() / 2) words += words / 8 + 1;
        assembly {
            if succeed {
                return(0, mul(words, 32))
            }
            revert(0, mul(words, 32))
        }
    }
}
