// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @title Upgrades that are announced before they happen
/// @notice The owner schedules an exact implementation and call. `upgradeToAndCall` then accepts that pair, from the
/// owner, once, from `readyAt` up to and including `expiresAt`.
interface IDelayedUpgrades {
    event UpgradeScheduled(address indexed implementation, bytes data, uint64 readyAt, uint64 expiresAt);
    event UpgradeCancelled(address indexed implementation);
    event UpgradesFrozen();

    error UpgradesAreFrozen();
    error NoUpgradeScheduled();
    error UpgradeMismatch(address scheduledImplementation, bytes scheduledData);
    error UpgradeNotReady(uint256 currentTime, uint64 readyAt);
    error ImplementationHasNoCode(address implementation);
    error RenounceDisabled();

    /// @notice The seconds between scheduling an upgrade and the first moment at which it can run.
    function upgradeDelay() external view returns (uint64);

    /// @notice The scheduled upgrade. It reads as zeros if there is none, or if it has expired.
    function scheduledUpgrade()
        external
        view
        returns (address implementation, bytes memory data, uint64 readyAt, uint64 expiresAt);

    function upgradesFrozen() external view returns (bool);

    /// @notice The `ProxyFactory` that lists this proxy's implementations. Other code can claim the same: believe the
    /// factory about the proxy, never the proxy about itself.
    function factory() external view returns (address);

    /// @notice Replaces any scheduled upgrade, and starts the full delay afresh. For the owner.
    function scheduleUpgrade(address implementation, bytes calldata data) external;

    /// @notice For the owner.
    function cancelUpgrade() external;

    /// @notice Cancels any scheduled upgrade, and forbids upgrades for good. For the owner.
    function freezeUpgrades() external;
}
