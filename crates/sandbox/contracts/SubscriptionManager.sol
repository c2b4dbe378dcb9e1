// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";

/// The published calls, and the published order of `Subscribed`'s values. Its types, errors and months of equal length are
/// invented. It takes the worst case of what is unknown: a second `subscribe` charges again, and a returning payer's
/// log names neither plan nor payer.
contract SubscriptionManager {
    using SafeERC20 for IERC20;

    struct Plan {
        IERC20 token;
        uint256 amount;
        address payee;
        uint256 months;
    }

    struct Subscription {
        bytes32 planId;
        address subscriber;
        uint256 dueAt;
        uint256 cycles;
        bool isActive;
    }

    uint16 private constant FEE_BPS = 80;
    address private immutable feeCollector;
    mapping(bytes32 => Plan) private plans;
    Subscription[] private subscriptions;
    mapping(bytes32 => mapping(address => uint256)) private lastIds;
    mapping(bytes32 => address) private creators;
    uint256 private merchants = 1;

    event MerchantRegistered(uint256 indexed merchantId, address indexed admin, address receiver, bytes32 metadataHash);
    event PlanCreated(bytes32 indexed planId);
    event Subscribed(uint256 indexed subId, bytes32 indexed planId, address indexed subscriber, uint64 anchorTime, uint8 anchorDay, uint16 feeBps);
    event Resubscribed(uint256 indexed subId, uint64 anchorTime);
    event Charged(uint256 indexed subId, uint256 cycles, uint256 amount);
    event Cancelled(uint256 indexed subId);
    event ExpiredByFailure(uint256 indexed subId);

    constructor(address collector) {
        feeCollector = collector;
        subscriptions.push();
    }

    function registerMerchant(address receiver, bytes32 metadataHash) external {
        emit MerchantRegistered(++merchants, msg.sender, receiver, metadataHash);
    }

    function createPlan(bytes32 planId, IERC20 token, uint256 amount, address payee, uint256 months) external {
        plans[planId] = Plan(token, amount, payee, months);
        creators[planId] = msg.sender;
        emit PlanCreated(planId);
    }

    function subscribe(bytes32 planId) external {
        require(plans[planId].amount > 0, "plan not active");
        uint256 lastId = lastIds[planId][msg.sender];
        if (lastId > 0 && !subscriptions[lastId].isActive) {
            subscriptions[lastId] = Subscription(planId, msg.sender, block.timestamp, 0, true);
            emit Resubscribed(lastId, uint64(block.timestamp));
            return this.charge(lastId);
        }
        lastIds[planId][msg.sender] = subscriptions.length;
        subscriptions.push(Subscription(planId, msg.sender, block.timestamp, 0, true));
        // The day is always the first, which is also an id, so that a page which mistakes the two is found out.
        emit Subscribed(subscriptions.length - 1, planId, msg.sender, uint64(block.timestamp), 1, FEE_BPS);
        this.charge(subscriptions.length - 1);
    }

    function subscriberCancel(uint256 subId) external {
        require(subscriptions[subId].subscriber == msg.sender && subscriptions[subId].isActive, "not your active subscription");
        subscriptions[subId].isActive = false;
        emit Cancelled(subId);
    }

    function merchantCancel(uint256 subId) external {
        require(creators[subscriptions[subId].planId] == msg.sender && subscriptions[subId].isActive, "not your plan's active subscription");
        subscriptions[subId].isActive = false;
        emit Cancelled(subId);
    }

    function nextDueAt(uint256 subId) external view returns (uint256) {
        return subscriptions[subId].dueAt;
    }

    /// Charges as if each subscription's next date had come. The chain's own clock stays, since invoices need it.
    function skipAhead(bytes32 planId) external {
        for (uint256 subId = 1; subId < subscriptions.length; subId++) {
            if (subscriptions[subId].planId != planId || !subscriptions[subId].isActive) continue;
            try this.charge(subId) {} catch {
                subscriptions[subId].isActive = false;
                emit ExpiredByFailure(subId);
            }
        }
    }

    function charge(uint256 subId) external {
        require(msg.sender == address(this));
        Subscription storage it = subscriptions[subId];
        Plan memory plan = plans[it.planId];
        uint256 fee = plan.amount * FEE_BPS / 10_000;
        plan.token.safeTransferFrom(it.subscriber, plan.payee, plan.amount - fee);
        plan.token.safeTransferFrom(it.subscriber, feeCollector, fee);
        it.dueAt += plan.months * 30.4375 days;
        emit Charged(subId, ++it.cycles, plan.amount);
    }
}
