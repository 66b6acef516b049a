// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ICollateralLedger} from "./ICollateralLedger.sol";
import {ITrusteeRole} from "./ITrusteeRole.sol";

/// @title Collateral that miners lock with one validator, the trustee
/// @notice A miner deposits, asks for collateral back, and is paid once the decision timeout has passed. Until then
/// the trustee may deny the request. The trustee may burn collateral at any time, and can never receive it.
/// @dev Amounts are in wei (1e18 to the TAO) and must be whole rao (multiples of 1e9), because the chain moves only
/// whole rao. `url` is any text and `urlContentMd5Checksum` any 16 bytes: they are logged, never checked or stored.
///
/// Assumptions:
/// - Nobody can spend from the burn address, to which slashed collateral is sent.
/// - The chain's existential deposit is at most 500 rao.
/// - A miner can receive a plain transfer. One that cannot locks only its own collateral.
/// - TAO that arrives without a deposit belongs to nobody, and stays in the contract.
interface ICollateral is ICollateralLedger, ITrusteeRole {
    struct DepositItem {
        bytes16 executorUuid;
        uint256 amount;
    }

    struct ReclaimItem {
        bytes16 executorUuid;
        uint256 amount;
        string url;
        bytes16 urlContentMd5Checksum;
    }

    /// @param executorUuid Zero in `Miner` scope.
    /// @param capped Whether to take what the position holds when that is less than `amount`.
    struct SlashItem {
        address miner;
        bytes16 executorUuid;
        uint256 amount;
        bool capped;
        string url;
        bytes16 urlContentMd5Checksum;
    }

    event Deposit(address indexed account, uint256 amount);
    event ReclaimProcessStarted(
        uint256 indexed reclaimRequestId,
        address indexed account,
        uint256 amount,
        uint64 expirationTime,
        string url,
        bytes16 urlContentMd5Checksum
    );
    /// @param amount What was paid. After a slash it may be less than was requested, or zero.
    event Reclaimed(uint256 indexed reclaimRequestId, address indexed account, uint256 amount);
    event Denied(uint256 indexed reclaimRequestId, string url, bytes16 urlContentMd5Checksum);
    event ReclaimCancelled(uint256 indexed reclaimRequestId, address indexed account);
    /// @param amount What was burned.
    event Slashed(address indexed account, uint256 amount, string url, bytes16 urlContentMd5Checksum);

    /// @notice Directly follows each of the six events above, with the position's amounts after the change.
    /// @param reclaimRequestId The request that was opened or closed, or zero for a deposit or a slash.
    event PositionChanged(
        address indexed miner,
        bytes16 indexed executorUuid,
        uint256 collateral,
        uint256 pending,
        uint256 reclaimRequestId
    );

    error AmountZero();
    error InsufficientAmount();
    error ReclaimAmountTooLarge();
    error ReclaimAmountTooSmall();
    error InvalidDepositMethod();
    error BeforeDenyTimeout();
    error PastDenyTimeout();
    error TransferFailed();
    error WrongScope(Scope contractScope);
    error WrongValidator(address validator, address trustee);
    error NotRequestMiner(address caller, address miner);
    error BatchValueMismatch(uint256 value, uint256 sum);
    error BatchGasTooLow(uint256 gasLeft, uint256 needed);
    error DenialSuspended();
    error InvalidDecisionTimeout(uint64 decisionTimeout, uint64 maximum);
    error ReserveMismatch(uint256 value, uint256 expected);

    /* DEPOSIT */

    /// @notice Locks the value sent for one of the caller's executors. `Executor` scope only.
    /// @param validator Must be the trustee, so that a wrong contract address costs nothing.
    function deposit(address validator, bytes16 executorUuid) external payable;

    /// @notice Locks the value sent. `Miner` scope only.
    function deposit() external payable;

    /// @notice Makes all the deposits or none. The value sent must be their sum. `Executor` scope only.
    function depositBatch(address validator, DepositItem[] calldata items) external payable;

    /* RECLAIM */

    /// @notice Asks for free collateral back. It stays slashable until it is paid. `Executor` scope only.
    /// @param amount At least `MIN_COLLATERAL_INCREASE`, unless it is all of the position's free collateral.
    /// `type(uint256).max` asks for whatever is free when the call runs, so a small slash cannot make it revert.
    function reclaimCollateral(
        uint256 amount,
        string calldata url,
        bytes16 urlContentMd5Checksum,
        bytes16 executorUuid
    ) external;

    /// @notice As above, in `Miner` scope.
    function reclaimCollateral(uint256 amount, string calldata url, bytes16 urlContentMd5Checksum) external;

    /// @notice Opens all the requests or none. `Executor` scope only.
    function reclaimBatch(ReclaimItem[] calldata items) external;

    /// @notice Withdraws the caller's own request, before or after its deadline. The collateral becomes free again.
    function cancelReclaim(uint256 reclaimRequestId) external;

    /// @notice Pays the miner what survives of a request whose deadline has passed. Anyone may call it.
    function finalizeReclaim(uint256 reclaimRequestId) external;

    /// @notice Finalizes each request that it can, and skips the others: closed, not yet due, or refused by the miner.
    /// @dev Each gets 100,000 gas. A miner whose receiving code needs more uses `finalizeReclaim`.
    function finalizeBatch(uint256[] calldata reclaimRequestIds) external returns (bool[] memory finalized);

    /* DENY */

    /// @notice Closes a request unpaid, up to and including its deadline. The collateral becomes free again.
    /// @dev For the trustee or the delegate. Reverts while an upgrade is scheduled.
    function denyReclaimRequest(uint256 reclaimRequestId, string calldata url, bytes16 urlContentMd5Checksum) external;

    /// @notice Denies each request that it can, and skips those that are closed or past their deadline.
    function denyBatch(
        uint256[] calldata reclaimRequestIds,
        string calldata url,
        bytes16 urlContentMd5Checksum
    ) external returns (bool[] memory denied);

    /* SLASH */

    /// @notice Burns part of a position: free collateral first, then pending. For the trustee. `Executor` scope only.
    function slashCollateral(
        address miner,
        uint256 amount,
        string calldata url,
        bytes16 urlContentMd5Checksum,
        bytes16 executorUuid
    ) external;

    /// @notice As above, in `Miner` scope.
    function slashCollateral(
        address miner,
        uint256 amount,
        string calldata url,
        bytes16 urlContentMd5Checksum
    ) external;

    /// @notice Burns `maxAmount`, or the whole position if that is less, even if it is nothing. A miner therefore
    /// cannot make it revert. For the trustee, in either scope.
    /// @param executorUuid Zero in `Miner` scope.
    function slashCollateralUpTo(
        address miner,
        uint256 maxAmount,
        string calldata url,
        bytes16 urlContentMd5Checksum,
        bytes16 executorUuid
    ) external;

    /// @notice Makes all the slashes or none. For the trustee, in either scope.
    function slashBatch(SlashItem[] calldata items) external;
}
