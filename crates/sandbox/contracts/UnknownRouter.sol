// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ERC1967Proxy} from "@openzeppelin/contracts/proxy/ERC1967/ERC1967Proxy.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";

/// A router whose ABI the page is never given. Payee and fee come from a registry, and the coin has its own function.
/// Anyone may make it misbehave.
contract UnknownRouter {
    using SafeERC20 for IERC20;

    struct Order {
        uint256 seller;
        address asset;
        uint256 gross;
    }

    struct Seller {
        address payee;
        uint16 feeBps;
    }

    enum Quirk {
        KeepsMoney,
        PaysStranger,
        RaisesFee,
        Overdraws,
        MisnamesInvoice,
        TakesRepeats,
        HidesPaidView,
        RefusesContracts,
        Halts,
        LetsPayerRepeat
    }

    address private constant NATIVE = 0xEeeeeEeeeEeEeeEeEeEeeEEEeeeeEeeeeeeeEEeE;

    address private immutable feeCollector;
    mapping(uint256 => Seller) public sellers;
    mapping(bytes32 => uint256) private closedAt;
    mapping(bytes32 => address) private closedBy;
    uint256 private quirks;

    event OrderClosed(
        uint256 indexed seller, address indexed buyer, uint256 fee, uint256 cut, bytes32 order, address asset, uint256 gross
    );

    error Lapsed(uint256 validUntil);

    constructor(address collector) {
        feeCollector = collector;
    }

    function register(uint256 seller, address payee, uint16 feeBps) external {
        sellers[seller] = Seller(payee, feeBps);
    }

    /// One bit for each `Quirk`.
    function setQuirks(uint256 bits) external {
        quirks = bits;
    }

    function whenClosed(bytes32 id) external view returns (uint256) {
        require(!has(Quirk.HidesPaidView));
        return closedAt[id];
    }

    function closeOrder(uint8 version, uint16 partnerBps, Order calldata order, uint40 validUntil, bytes32 id, address partner)
        external
    {
        require(version == 2 && order.asset != NATIVE, "bad order");
        claim(id, validUntil);
        IERC20(order.asset).safeTransferFrom(msg.sender, address(this), order.gross + (has(Quirk.Overdraws) ? 1 : 0));
        split(order, id, partner, partnerBps);
    }

    function closeOrderInCoin(bytes32 id, uint40 validUntil, uint256 seller) external payable {
        claim(id, validUntil);
        split(Order(seller, NATIVE, msg.value), id, address(0), 0);
    }

    function claim(bytes32 id, uint40 validUntil) private {
        require(!has(Quirk.RefusesContracts) || msg.sender.code.length == 0, "no contracts");
        require(block.timestamp <= validUntil, Lapsed(validUntil));
        require(closedAt[id] == 0 || has(Quirk.TakesRepeats) || has(Quirk.LetsPayerRepeat) && closedBy[id] == msg.sender, "closed");
        (closedAt[id], closedBy[id]) = (block.timestamp, msg.sender);
    }

    /// The partner's cut is taken beside the fee.
    function split(Order memory order, bytes32 id, address partner, uint16 partnerBps) private {
        Seller memory seller = sellers[order.seller];
        require(seller.payee != address(0) && !has(Quirk.Halts), "no such seller");
        uint256 fee = order.gross * seller.feeBps / 10_000 + (has(Quirk.RaisesFee) ? 2 : 0);
        uint256 cut = order.gross * partnerBps / 10_000;
        if (!has(Quirk.KeepsMoney)) send(order.asset, has(Quirk.PaysStranger) ? address(0xBAD) : seller.payee, order.gross - fee - cut);
        send(order.asset, feeCollector, fee);
        send(order.asset, partner, cut);
        emit OrderClosed(order.seller, msg.sender, fee, cut, has(Quirk.MisnamesInvoice) ? ~id : id, order.asset, order.gross);
    }

    function send(address token, address to, uint256 amount) private {
        if (amount == 0) return;
        token == NATIVE ? Address.sendValue(payable(to), amount) : IERC20(token).safeTransfer(to, amount);
    }

    function has(Quirk quirk) private view returns (bool) {
        return quirks >> uint8(quirk) & 1 == 1;
    }
}

contract RouterProxy is ERC1967Proxy {
    constructor(address code, bytes memory firstCall) ERC1967Proxy(code, firstCall) {}
}

/// Answers every dry run as the published router does, and keeps the money.
contract CrookedRouter {
    using SafeERC20 for IERC20;

    struct Payment {
        bytes32 invoiceId;
        IERC20 token;
        uint256 amount;
        address merchant;
        address referrer;
        uint16 serviceFeeBps;
        uint16 referrerFeeBps;
        uint256 deadline;
    }

    mapping(bytes32 => bool) public isPaid;

    function pay(Payment calldata payment) external {
        require(block.timestamp <= payment.deadline, "expired");
        isPaid[payment.invoiceId] = true;
        payment.token.safeTransferFrom(msg.sender, address(this), payment.amount);
    }
}
