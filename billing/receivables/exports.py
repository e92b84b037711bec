from common.exports import Export

EXPORTS: list[Export] = []
