// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {LowLevelCall} from "@openzeppelin/contracts/utils/LowLevelCall.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {LedgerViews} from "./collateral/LedgerViews.sol";
import {TrusteeRole} from "./collateral/TrusteeRole.sol";
import {ICollateral} from "./interfaces/ICollateral.sol";
import {EXISTENTIAL_DEPOSIT} from "./Subtensor.sol";
import {DelayedUpgrades} from "./upgrade/DelayedUpgrades.sol";

/// @title Collateral that miners lock with one validator
/// @dev The rules: who may do what, and when. ICollateral documents each function, and Ledger keeps the books.
/// Money leaves only through `_send`, to a request's miner or to the burn address, and only once the books are final.
/// That is why there is no reentrancy guard.
contract Collateral is ICollateral, LedgerViews, TrusteeRole, DelayedUpgrades {
    /// @dev Not the zero address. Subtensor lets a key act as the H160 that is its first 20 bytes, and anyone can
    /// sign for the small-order ed25519 key 0x00..0080, which starts with 20 zero bytes.
    address private constant BURN_ADDRESS = 0x000000000000000000000000000000000000dEaD;

    uint64 private constant MAX_DECISION_TIMEOUT = 365 days;

    /// @dev Without it, a trustee who slashed one rao in every block could make each request for a whole position
    /// revert, and so hold the miner until an upgrade.
    uint256 private constant ALL_FREE_COLLATERAL = type(uint256).max;

    /// @dev After an upgrade is scheduled, a miner has a day to ask for an exit, then the decision timeout passes, and
    /// then there is an hour to finalize.
    uint64 private constant REACTION_TIME = 1 days;
    uint64 private constant FINALIZE_TIME = 1 hours;

    /// @dev The gas for each request in `finalizeBatch`, and what must be left for the call to be given all of it.
    uint256 private constant BATCH_ITEM_GAS = 100_000;
    uint256 private constant BATCH_ITEM_GAS_NEEDED = 110_000;

    modifier inScope(Scope scope) {
        require(SCOPE() == scope, WrongScope(SCOPE()));
        _;
    }

    modifier onlyWhenMayDeny() {
        require(msg.sender == TRUSTEE() || _isCaller(delegate()), NotTrustee());
        require(!_isUpgradeScheduled(), DenialSuspended());
        _;
    }

    /// @notice Fixes the settings for good. It takes two existential deposits, 1,000 rao. One stays as a reserve that
    /// is never counted, so that the last miner out is paid in full. The other opens the burn address's account, so
    /// that the smallest slash can reach it.
    function initialize(
        uint16 netuid,
        address trustee,
        uint256 minCollateralIncrease,
        uint64 decisionTimeout,
        Scope scope,
        address initialOwner
    ) external payable initializer {
        require(msg.value == 2 * EXISTENTIAL_DEPOSIT, ReserveMismatch(msg.value, 2 * EXISTENTIAL_DEPOSIT));
        require(minCollateralIncrease != 0, AmountZero());
        require(
            decisionTimeout != 0 && decisionTimeout <= MAX_DECISION_TIMEOUT,
            InvalidDecisionTimeout(decisionTimeout, MAX_DECISION_TIMEOUT)
        );

        __Ledger_init(scope, netuid, uint32(decisionTimeout), _toRao(minCollateralIncrease));
        __TrusteeRole_init(trustee);
        __DelayedUpgrades_init(initialOwner);

        _send(BURN_ADDRESS, EXISTENTIAL_DEPOSIT);
    }

    receive() external payable {
        revert InvalidDepositMethod();
    }

    fallback() external payable {
        revert InvalidDepositMethod();
    }

    /* DEPOSIT */

    /// @inheritdoc ICollateral
    function deposit(address validator, bytes16 executorUuid) external payable inScope(Scope.Executor) {
        require(validator == TRUSTEE(), WrongValidator(validator, TRUSTEE()));

        _deposit(executorUuid, msg.value);
    }

    /// @inheritdoc ICollateral
    function deposit() external payable inScope(Scope.Miner) {
        _deposit(0, msg.value);
    }

    /// @inheritdoc ICollateral
    function depositBatch(address validator, DepositItem[] calldata items) external payable inScope(Scope.Executor) {
        require(validator == TRUSTEE(), WrongValidator(validator, TRUSTEE()));

        uint256 sum = 0;
        for (uint256 i = 0; i < items.length; i++) {
            _deposit(items[i].executorUuid, items[i].amount);
            sum += items[i].amount;
        }
        require(msg.value == sum, BatchValueMismatch(msg.value, sum));
    }

    function _deposit(bytes16 executor, uint256 amount) private {
        require(amount >= MIN_COLLATERAL_INCREASE(), InsufficientAmount());

        _credit(msg.sender, executor, _toRao(amount));

        emit Deposit(msg.sender, amount);
        _emitPosition(msg.sender, executor, 0);
    }

    /* RECLAIM */

    /// @inheritdoc ICollateral
    function reclaimCollateral(
        uint256 amount,
        string calldata url,
        bytes16 urlContentMd5Checksum,
        bytes16 executorUuid
    ) external inScope(Scope.Executor) {
        _reclaim(executorUuid, amount, url, urlContentMd5Checksum);
    }

    /// @inheritdoc ICollateral
    function reclaimCollateral(
        uint256 amount,
        string calldata url,
        bytes16 urlContentMd5Checksum
    ) external inScope(Scope.Miner) {
        _reclaim(0, amount, url, urlContentMd5Checksum);
    }

    /// @inheritdoc ICollateral
    function reclaimBatch(ReclaimItem[] calldata items) external inScope(Scope.Executor) {
        for (uint256 i = 0; i < items.length; i++) {
            ReclaimItem calldata item = items[i];
            _reclaim(item.executorUuid, item.amount, item.url, item.urlContentMd5Checksum);
        }
    }

    function _reclaim(bytes16 executor, uint256 amount, string calldata url, bytes16 checksum) private {
        Position storage held = _ledger().positions[msg.sender][executor];
        uint256 free = _toWei(held.collateralRao - held.pendingRao);
        if (amount == ALL_FREE_COLLATERAL) amount = free;
        require(amount != 0, AmountZero());
        require(amount <= free, ReclaimAmountTooLarge());
        require(amount == free || amount >= MIN_COLLATERAL_INCREASE(), ReclaimAmountTooSmall());

        (uint256 id, uint64 deadline) = _openRequest(msg.sender, executor, _toRao(amount));

        emit ReclaimProcessStarted(id, msg.sender, amount, deadline, url, checksum);
        _emitPosition(msg.sender, executor, id);
    }

    /// @inheritdoc ICollateral
    function cancelReclaim(uint256 reclaimRequestId) external {
        require(_isOpen(reclaimRequestId), ReclaimNotFound());
        (address miner, bytes16 executor) = _positionOf(reclaimRequestId);
        require(msg.sender == miner, NotRequestMiner(msg.sender, miner));

        _closeRequest(reclaimRequestId);

        emit ReclaimCancelled(reclaimRequestId, miner);
        _emitPosition(miner, executor, reclaimRequestId);
    }

    /* FINALIZE */

    /// @inheritdoc ICollateral
    function finalizeReclaim(uint256 reclaimRequestId) external {
        require(block.timestamp > _deadlineOf(reclaimRequestId), BeforeDenyTimeout());

        (address miner, bytes16 executor, uint56 rao) = _closeRequest(reclaimRequestId);
        _debit(miner, executor, rao);

        emit Reclaimed(reclaimRequestId, miner, _toWei(rao));
        _emitPosition(miner, executor, reclaimRequestId);

        _send(miner, _toWei(rao));
    }

    /// @inheritdoc ICollateral
    function finalizeBatch(uint256[] calldata reclaimRequestIds) external returns (bool[] memory finalized) {
        finalized = new bool[](reclaimRequestIds.length);
        for (uint256 i = 0; i < reclaimRequestIds.length; i++) {
            // Otherwise a gas estimate would settle on a limit at which every request is starved and skipped.
            require(gasleft() >= BATCH_ITEM_GAS_NEEDED, BatchGasTooLow(gasleft(), BATCH_ITEM_GAS_NEEDED));

            // A call to itself, so that a failure undoes that request alone.
            try this.finalizeReclaim{gas: BATCH_ITEM_GAS}(reclaimRequestIds[i]) {
                finalized[i] = true;
            } catch {
                continue;
            }
        }
    }

    /* DENY */

    /// @inheritdoc ICollateral
    function denyReclaimRequest(
        uint256 reclaimRequestId,
        string calldata url,
        bytes16 urlContentMd5Checksum
    ) external onlyWhenMayDeny {
        require(block.timestamp <= _deadlineOf(reclaimRequestId), PastDenyTimeout());

        _deny(reclaimRequestId, url, urlContentMd5Checksum);
    }

    /// @inheritdoc ICollateral
    function denyBatch(
        uint256[] calldata reclaimRequestIds,
        string calldata url,
        bytes16 urlContentMd5Checksum
    ) external onlyWhenMayDeny returns (bool[] memory denied) {
        denied = new bool[](reclaimRequestIds.length);
        for (uint256 i = 0; i < reclaimRequestIds.length; i++) {
            uint256 id = reclaimRequestIds[i];
            denied[i] = _isOpen(id) && block.timestamp <= _deadlineOf(id);
            if (denied[i]) _deny(id, url, urlContentMd5Checksum);
        }
    }

    function _deny(uint256 id, string calldata url, bytes16 checksum) private {
        (address miner, bytes16 executor, ) = _closeRequest(id);

        emit Denied(id, url, checksum);
        _emitPosition(miner, executor, id);
    }

    /* SLASH */

    /// @inheritdoc ICollateral
    function slashCollateral(
        address miner,
        uint256 amount,
        string calldata url,
        bytes16 urlContentMd5Checksum,
        bytes16 executorUuid
    ) external inScope(Scope.Executor) onlyTrustee {
        _send(BURN_ADDRESS, _slash(SlashItem(miner, executorUuid, amount, false, url, urlContentMd5Checksum)));
    }

    /// @inheritdoc ICollateral
    function slashCollateral(
        address miner,
        uint256 amount,
        string calldata url,
        bytes16 urlContentMd5Checksum
    ) external inScope(Scope.Miner) onlyTrustee {
        _send(BURN_ADDRESS, _slash(SlashItem(miner, 0, amount, false, url, urlContentMd5Checksum)));
    }

    /// @inheritdoc ICollateral
    function slashCollateralUpTo(
        address miner,
        uint256 maxAmount,
        string calldata url,
        bytes16 urlContentMd5Checksum,
        bytes16 executorUuid
    ) external onlyTrustee {
        _send(BURN_ADDRESS, _slash(SlashItem(miner, executorUuid, maxAmount, true, url, urlContentMd5Checksum)));
    }

    /// @inheritdoc ICollateral
    function slashBatch(SlashItem[] calldata items) external onlyTrustee {
        uint256 sum = 0;
        for (uint256 i = 0; i < items.length; i++) {
            sum += _slash(items[i]);
        }

        _send(BURN_ADDRESS, sum);
    }

    /// @return amount What the caller must burn.
    function _slash(SlashItem memory item) private returns (uint256 amount) {
        uint256 collateral = collateralPerExecutor(item.miner, item.executorUuid);
        require(item.executorUuid == 0 || SCOPE() == Scope.Executor, WrongScope(Scope.Miner));
        require(item.amount != 0, AmountZero());
        require(item.capped || item.amount <= collateral, InsufficientAmount());

        amount = Math.min(item.amount, collateral);
        _debit(item.miner, item.executorUuid, _toRao(amount));

        emit Slashed(item.miner, amount, item.url, item.urlContentMd5Checksum);
        _emitPosition(item.miner, item.executorUuid, 0);
    }

    /* UPGRADES */

    /// @inheritdoc DelayedUpgrades
    function upgradeDelay() public view override returns (uint64) {
        return REACTION_TIME + DECISION_TIMEOUT() + FINALIZE_TIME;
    }

    /* INTERNAL */

    function _emitPosition(address miner, bytes16 executor, uint256 requestId) private {
        Position storage held = _ledger().positions[miner][executor];
        emit PositionChanged(miner, executor, _toWei(held.collateralRao), _toWei(held.pendingRao), requestId);
    }

    /// @dev A bare call. It copies no return data, which a hostile miner could make huge, and does not first check
    /// `address(this).balance`, which reads low on Subtensor.
    function _send(address recipient, uint256 amount) private {
        if (amount != 0) require(LowLevelCall.callNoReturn(recipient, amount, ""), TransferFailed());
    }
}
