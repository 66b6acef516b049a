// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {Ownable2StepUpgradeable} from "@openzeppelin/contracts-upgradeable/access/Ownable2StepUpgradeable.sol";
import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {IDelayedUpgrades} from "../interfaces/IDelayedUpgrades.sol";
import {ProxyFactory} from "./ProxyFactory.sol";

/// @title The base of every upgradeable Surety contract
/// @dev See IDelayedUpgrades.
abstract contract DelayedUpgrades is IDelayedUpgrades, Ownable2StepUpgradeable, UUPSUpgradeable {
    /// @dev How long a ready upgrade stays executable. A forgotten schedule must not hang over users for ever.
    uint64 private constant EXECUTION_WINDOW = 7 days;

    /// @custom:storage-location erc7201:surety.storage.DelayedUpgrades
    struct UpgradeStorage {
        address factory;
        bool frozen;
        address implementation;
        uint64 readyAt;
        bytes data;
    }

    bytes32 private constant UPGRADE_STORAGE = 0xd709fc0e7c04fd87046b37b54bcebd96bc5facf183a5b47249695bee6aed4b00;

    /// @custom:oz-upgrades-unsafe-allow constructor
    constructor() {
        _disableInitializers();
    }

    function __DelayedUpgrades_init(address initialOwner) internal onlyInitializing {
        __Ownable_init(initialOwner);
        _upgrades().factory = msg.sender;
    }

    /* OWNER */

    /// @inheritdoc IDelayedUpgrades
    function scheduleUpgrade(address implementation, bytes calldata data) external onlyOwner {
        UpgradeStorage storage $ = _upgrades();
        require(!$.frozen, UpgradesAreFrozen());
        require(implementation.code.length != 0, ImplementationHasNoCode(implementation));

        uint64 readyAt = SafeCast.toUint64(block.timestamp + upgradeDelay());
        $.implementation = implementation;
        $.readyAt = readyAt;
        $.data = data;

        emit UpgradeScheduled(implementation, data, readyAt, readyAt + EXECUTION_WINDOW);
    }

    /// @inheritdoc IDelayedUpgrades
    function cancelUpgrade() public onlyOwner {
        require(_isUpgradeScheduled(), NoUpgradeScheduled());

        address implementation = _upgrades().implementation;
        _clearSchedule();

        emit UpgradeCancelled(implementation);
    }

    /// @inheritdoc IDelayedUpgrades
    function freezeUpgrades() external onlyOwner {
        require(!_upgrades().frozen, UpgradesAreFrozen());

        if (_isUpgradeScheduled()) cancelUpgrade();
        _upgrades().frozen = true;

        emit UpgradesFrozen();
    }

    /// @notice Runs the scheduled upgrade.
    function upgradeToAndCall(address implementation, bytes memory data) public payable override {
        UpgradeStorage storage $ = _upgrades();
        require(_isUpgradeScheduled(), NoUpgradeScheduled());
        require(
            implementation == $.implementation && keccak256(data) == keccak256($.data),
            UpgradeMismatch($.implementation, $.data)
        );
        require(block.timestamp >= $.readyAt, UpgradeNotReady(block.timestamp, $.readyAt));

        _clearSchedule();

        // The new code is listed before it runs, so nothing it does can hide it. A proxy that an account created
        // directly has no list, and no provable history.
        if ($.factory.code.length != 0) ProxyFactory($.factory).recordUpgrade(implementation);
        super.upgradeToAndCall(implementation, data);
    }

    /// @notice Takes the ownership that `transferOwnership` offered.
    /// @dev No offer reads as an offer to the zero address, from which some runtimes let a call come.
    function acceptOwnership() public override {
        require(msg.sender != address(0), OwnableUnauthorizedAccount(msg.sender));

        super.acceptOwnership();
    }

    /// @notice Always reverts: ownership moves only in two steps. To give up upgrades, call `freezeUpgrades`.
    function renounceOwnership() public pure override {
        revert RenounceDisabled();
    }

    /* READ */

    /// @inheritdoc IDelayedUpgrades
    function upgradeDelay() public view virtual returns (uint64);

    /// @inheritdoc IDelayedUpgrades
    function scheduledUpgrade()
        external
        view
        returns (address implementation, bytes memory data, uint64 readyAt, uint64 expiresAt)
    {
        UpgradeStorage storage $ = _upgrades();
        if (_isUpgradeScheduled()) return ($.implementation, $.data, $.readyAt, $.readyAt + EXECUTION_WINDOW);
    }

    /// @inheritdoc IDelayedUpgrades
    function upgradesFrozen() external view returns (bool) {
        return _upgrades().frozen;
    }

    /// @inheritdoc IDelayedUpgrades
    function factory() external view returns (address) {
        return _upgrades().factory;
    }

    /* INTERNAL */

    function _isUpgradeScheduled() internal view returns (bool) {
        uint64 readyAt = _upgrades().readyAt;
        return readyAt != 0 && block.timestamp <= readyAt + EXECUTION_WINDOW;
    }

    function _authorizeUpgrade(address) internal view override {
        _checkOwner();
    }

    function _clearSchedule() private {
        UpgradeStorage storage $ = _upgrades();
        delete $.implementation;
        delete $.readyAt;
        delete $.data;
    }

    function _upgrades() private pure returns (UpgradeStorage storage $) {
        assembly {
            $.slot := UPGRADE_STORAGE
        }
    }
}
