"""What if: how much does the answer depend on bandwidth, kernel and estimator?"""
