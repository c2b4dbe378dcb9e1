// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {TestToken} from "Tokens.sol";

/// Chainlink's reading interface, with an answer and an age that anyone can set.
contract PriceFeed {
    uint8 public constant decimals = 8;
    string public description;
    int256 private answer;
    uint256 private age;

    constructor(int256 answer_, uint256 age_, string memory description_) {
        description = description_;
        set(answer_, age_);
    }

    function set(int256 answer_, uint256 age_) public {
        (answer, age) = (answer_, age_);
    }

    function latestRoundData() external view returns (uint80, int256, uint256, uint256, uint80) {
        return (1, answer, block.timestamp - age, block.timestamp - age, 1);
    }
}

interface Pool {
    function token0() external view returns (TestToken);
    function token1() external view returns (TestToken);
    function initialize(uint160 sqrtPrice) external;
    function mint(address to, int24 low, int24 high, uint128 liquidity, bytes calldata data) external;
}

/// Fills a Uniswap V3 pool over its whole range with newly minted test tokens.
contract PoolFiller {
    function fill(Pool pool, uint160 sqrtPrice, uint128 liquidity) external {
        pool.initialize(sqrtPrice);
        pool.mint(address(this), -887_220, 887_220, liquidity, "");
    }

    function uniswapV3MintCallback(uint256 amount0, uint256 amount1, bytes calldata) external {
        Pool(msg.sender).token0().mint(msg.sender, amount0);
        Pool(msg.sender).token1().mint(msg.sender, amount1);
    }
}

/// The code of an EIP-7702 smart account. Its calldata is a row of calls: an address, a 4-byte length, the data.
contract BatchAccount {
    receive() external payable {}

    fallback() external {
        require(msg.sender == address(this));
        for (uint256 start; start < msg.data.length;) {
            uint256 end = start + 24 + uint32(bytes4(msg.data[start + 20:]));
            (bool done,) = address(bytes20(msg.data[start:])).call(msg.data[start + 24:end]);
            require(done, "a call in the batch failed");
            start = end;
        }
    }
}
