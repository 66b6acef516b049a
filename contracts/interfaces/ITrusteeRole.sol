// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @title The validator's keys
/// @notice The trustee may slash and deny. The delegate may deny and nothing else, so it can live on a server.
/// Only the trustee can change either role: the contract's owner cannot.
interface ITrusteeRole {
    event TrusteeTransferStarted(address indexed previousTrustee, address indexed newTrustee);
    event TrusteeTransferred(address indexed previousTrustee, address indexed newTrustee);
    event DelegateChanged(address indexed previousDelegate, address indexed newDelegate);

    error NotTrustee();
    error NotPendingTrustee(address caller, address pendingTrustee);
    error InvalidTrustee(address trustee);

    function TRUSTEE() external view returns (address);

    function pendingTrustee() external view returns (address);

    function delegate() external view returns (address);

    /// @notice Names the deny-only key. Zero clears it.
    function setDelegate(address newDelegate) external;

    /// @notice Offers the role to `newTrustee`, replacing any earlier offer. Zero withdraws the offer.
    function transferTrustee(address newTrustee) external;

    /// @notice Takes the offered role, and clears the previous trustee's delegate.
    function acceptTrustee() external;
}
