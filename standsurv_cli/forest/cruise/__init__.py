"""A timber cruise: from the trees that were tallied to tons, board feet and dollars.

Read it in this order:

- `trees`: what the cruiser recorded of each tree, and the equations of its species.
- `market`: the products that mills buy, their prices, and which ones a tree can make.
- `heights`: a total height for the trees that have only a merchantable one, or none.
- `timber`: each tree, cut into products and priced.
- `totals` and `sampling`: the trees added up for stands, and the error of those sums.
- `premerchantable`: the value of a stand that is too young to sell.
- `stocking`: whether a young stand has enough trees.
"""
