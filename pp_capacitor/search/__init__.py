"""The default solver: a quadratic model proposes plans, and exact flows decide. It sees only a `Study`."""
