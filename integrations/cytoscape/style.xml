<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<vizmap id="graphdc" documentVersion="3.0">
    <visualStyle name="graphdc">
        <network>
            <visualProperty default="#FFFFFF" name="NETWORK_BACKGROUND_PAINT"/>
        </network>
        <node>
            <dependency value="true" name="nodeSizeLocked"/>
            <visualProperty default="ELLIPSE" name="NODE_SHAPE"/>
            <visualProperty default="30.0" name="NODE_SIZE">
                <passthroughMapping attributeName="graphdc_size" attributeType="float"/>
            </visualProperty>
            <visualProperty default="" name="NODE_LABEL">
                <passthroughMapping attributeName="name" attributeType="string"/>
            </visualProperty>
            <visualProperty default="#BBBBBB" name="NODE_FILL_COLOR">
                <discreteMapping attributeName="community" attributeType="integer">
                    <discreteMappingEntry attributeValue="0" value="#0072B2"/>
                    <discreteMappingEntry attributeValue="1" value="#E69F00"/>
                    <discreteMappingEntry attributeValue="2" value="#009E73"/>
                    <discreteMappingEntry attributeValue="3" value="#CC79A7"/>
                    <discreteMappingEntry attributeValue="4" value="#56B4E9"/>
                    <discreteMappingEntry attributeValue="5" value="#D55E00"/>
                    <discreteMappingEntry attributeValue="6" value="#F0E442"/>
                    <discreteMappingEntry attributeValue="7" value="#332288"/>
                    <discreteMappingEntry attributeValue="8" value="#882255"/>
                    <discreteMappingEntry attributeValue="9" value="#999933"/>
                    <discreteMappingEntry attributeValue="10" value="#0072B2"/>
                    <discreteMappingEntry attributeValue="11" value="#E69F00"/>
                    <discreteMappingEntry attributeValue="12" value="#009E73"/>
                    <discreteMappingEntry attributeValue="13" value="#CC79A7"/>
                    <discreteMappingEntry attributeValue="14" value="#56B4E9"/>
                    <discreteMappingEntry attributeValue="15" value="#D55E00"/>
                    <discreteMappingEntry attributeValue="16" value="#F0E442"/>
                    <discreteMappingEntry attributeValue="17" value="#332288"/>
                    <discreteMappingEntry attributeValue="18" value="#882255"/>
                    <discreteMappingEntry attributeValue="19" value="#999933"/>
                </discreteMapping>
            </visualProperty>
            <visualProperty default="255" name="NODE_TRANSPARENCY">
                <continuousMapping attributeName="community_confidence" attributeType="float">
                    <continuousMappingPoint attrValue="0.0" equalValue="40" greaterValue="40" lesserValue="40"/>
                    <continuousMappingPoint attrValue="1.0" equalValue="255" greaterValue="255" lesserValue="255"/>
                </continuousMapping>
            </visualProperty>
        </node>
        <edge>
            <visualProperty default="#999999" name="EDGE_STROKE_UNSELECTED_PAINT"/>
            <visualProperty default="1.0" name="EDGE_WIDTH"/>
        </edge>
    </visualStyle>
</vizmap>
