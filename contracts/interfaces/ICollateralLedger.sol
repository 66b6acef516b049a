// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @title What can be read from a Collateral contract
/// @dev Public nodes forget logs within an hour, so every position and open request can be read from state.
/// Amounts are in wei. Read all the pages of one list at one block.
interface ICollateralLedger {
    /// @notice What a position belongs to: a miner and an executor, or a miner alone.
    enum Scope {
        Executor,
        Miner
    }

    /// @param executorUuid Zero in `Miner` scope.
    /// @param collateral All that the position holds, `pending` included.
    /// @param pending What the position's open requests will pay together.
    struct PositionView {
        address miner;
        bytes16 executorUuid;
        uint256 collateral;
        uint256 pending;
    }

    /// @param amount What was requested.
    /// @param payout What the request would pay if it were the position's next to be finalized. Requests that a slash
    /// cut share what survived, so their payouts may add up to more than the position's `pending`.
    struct ReclaimView {
        uint256 id;
        address miner;
        bytes16 executorUuid;
        uint256 amount;
        uint256 payout;
        uint256 denyTimeout;
    }

    /// @notice A place in the list of positions. Start with zeros, and pass back what the last page returned.
    struct Cursor {
        uint32 minerIndex;
        bool withinMiner;
        bytes16 executorUuid;
    }

    error ReclaimNotFound();
    error NotWholeRao(uint256 amount);

    function NETUID() external view returns (uint16);

    function SCOPE() external view returns (Scope);

    /// @notice The seconds for which a request can be denied.
    function DECISION_TIMEOUT() external view returns (uint64);

    /// @notice The smallest deposit, and the smallest request that leaves free collateral behind.
    function MIN_COLLATERAL_INCREASE() external view returns (uint256);

    /// @notice What the contract owes all miners together. It leaves out the 500-rao reserve.
    function totalCollateral() external view returns (uint256);

    /// @notice The id of the newest request, or zero. Ids start at 1 and are never reused.
    function lastReclaimId() external view returns (uint256);

    /// @notice A miner's total, pending included.
    function collaterals(address miner) external view returns (uint256);

    /// @notice A position's collateral, pending included.
    function collateralPerExecutor(address miner, bytes16 executorUuid) external view returns (uint256);

    /// @notice One position. It reads as empty if nothing was ever deposited on it.
    function position(address miner, bytes16 executorUuid) external view returns (PositionView memory);

    /// @notice The miner's executors that hold collateral, in order of first deposit. Empty in `Miner` scope.
    function getEligibleExecutors(address miner) external view returns (bytes16[] memory executors);

    /// @notice An open request, with the amount as it was requested. Any other id reads as zeros.
    function reclaims(
        uint256 id
    ) external view returns (address miner, uint256 amount, uint256 denyTimeout, bytes16 executorUuid);

    /// @notice A page of the positions that hold collateral.
    /// @param limit How many positions to look at, emptied ones included, so a page may be short and `more` true.
    function positions(
        Cursor calldata from,
        uint256 limit
    ) external view returns (PositionView[] memory page, Cursor memory next, bool more);

    /// @notice As `positions`, for one miner.
    function positionsOf(
        address miner,
        Cursor calldata from,
        uint256 limit
    ) external view returns (PositionView[] memory page, Cursor memory next, bool more);

    /// @notice The open requests among the `limit` ids that start at `firstId`.
    function openReclaims(uint256 firstId, uint256 limit) external view returns (ReclaimView[] memory page);
}
