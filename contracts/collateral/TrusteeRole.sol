// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {Initializable} from "@openzeppelin/contracts/proxy/utils/Initializable.sol";
import {ITrusteeRole} from "../interfaces/ITrusteeRole.sol";

/// @title The trustee and its deny-only delegate
/// @dev See ITrusteeRole.
abstract contract TrusteeRole is ITrusteeRole, Initializable {
    /// @custom:storage-location erc7201:surety.storage.TrusteeRole
    struct TrusteeStorage {
        address trustee;
        address pendingTrustee;
        address delegate;
    }

    bytes32 private constant TRUSTEE_STORAGE = 0x26764016a1d1b734dbf33adb49d2e69f2104df7ea71bc2ab87e62d87b444f200;

    modifier onlyTrustee() {
        require(msg.sender == TRUSTEE(), NotTrustee());
        _;
    }

    function __TrusteeRole_init(address trustee) internal onlyInitializing {
        require(trustee != address(0), InvalidTrustee(trustee));

        _setTrustee(trustee);
    }

    /// @inheritdoc ITrusteeRole
    function setDelegate(address newDelegate) external onlyTrustee {
        _setDelegate(newDelegate);
    }

    /// @inheritdoc ITrusteeRole
    function transferTrustee(address newTrustee) external onlyTrustee {
        _roles().pendingTrustee = newTrustee;

        emit TrusteeTransferStarted(msg.sender, newTrustee);
    }

    /// @inheritdoc ITrusteeRole
    function acceptTrustee() external {
        require(_isCaller(pendingTrustee()), NotPendingTrustee(msg.sender, pendingTrustee()));

        delete _roles().pendingTrustee;
        _setTrustee(msg.sender);
        if (delegate() != address(0)) _setDelegate(address(0));
    }

    /// @inheritdoc ITrusteeRole
    function TRUSTEE() public view returns (address) {
        return _roles().trustee;
    }

    /// @inheritdoc ITrusteeRole
    function pendingTrustee() public view returns (address) {
        return _roles().pendingTrustee;
    }

    /// @inheritdoc ITrusteeRole
    function delegate() public view returns (address) {
        return _roles().delegate;
    }

    /// @dev An empty role is nobody's, even on a runtime that lets a call come from the zero address.
    function _isCaller(address holder) internal view returns (bool) {
        return holder != address(0) && holder == msg.sender;
    }

    function _setTrustee(address newTrustee) private {
        emit TrusteeTransferred(TRUSTEE(), newTrustee);
        _roles().trustee = newTrustee;
    }

    function _setDelegate(address newDelegate) private {
        emit DelegateChanged(delegate(), newDelegate);
        _roles().delegate = newDelegate;
    }

    function _roles() private pure returns (TrusteeStorage storage $) {
        assembly {
            $.slot := TRUSTEE_STORAGE
        }
    }
}
